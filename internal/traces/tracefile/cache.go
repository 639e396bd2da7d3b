package tracefile

// cache remembers what texts were parsed to. When full it forgets all at once, which costs
// little because a trace repeats only its recent past.
type cache[T any] struct {
	known map[string]T
	size  int
}

const (
	cacheSize     = 8 << 20 // bytes of text
	entryOverhead = 256
)

func (c *cache[T]) get(text []byte) (T, bool) {
	parsed, ok := c.known[string(text)]
	return parsed, ok
}

func (c *cache[T]) put(text []byte, parsed T) {
	if c.known == nil {
		c.known = map[string]T{}
	}
	if c.size > cacheSize {
		clear(c.known)
		c.size = 0
	}
	c.known[string(text)] = parsed
	c.size += len(text) + entryOverhead
}
