package validate

import (
	"bytes"
	"strconv"
	"strings"
)

// shortestShared is the length from which a definition may cost fewer tokens than it saves.
const shortestShared = 24

// shared names the subexpressions of values that TLC printed. TLC spells each out wherever it occurs,
// which makes a snapshot's state as long as n⁴.
type shared struct {
	definitions bytes.Buffer
	names       map[string]string
	size        int // of TLC's heap
}

// shorten gives an expression of the same value. It needs no parser: no string in a state holds a bracket.
func (s *shared) shorten(printed string) string {
	var text []byte
	var opened []int
	for printed != "" {
		token := printed[:1]
		if strings.HasPrefix(printed, "<<") || strings.HasPrefix(printed, ">>") {
			token = printed[:2]
		}
		text, printed = append(text, token...), printed[len(token):]
		switch last := len(opened) - 1; token {
		case "<<", "[", "{", "(":
			opened = append(opened, len(text)-len(token))
		case ">>", "]", "}", ")":
			if last < 0 {
				break // TLC will refuse it
			}
			if start := opened[last]; len(text)-start >= shortestShared {
				text = append(text[:start], s.name(string(text[start:]))...)
			}
			opened = opened[:last]
		}
	}
	return string(text)
}

func (s *shared) name(expression string) string {
	name, ok := s.names[expression]
	if !ok {
		name = "Shared_" + strconv.Itoa(len(s.names))
		s.names[expression], s.size = name, s.size+parsedSize(expression)
		s.definitions.WriteString(name + " == " + expression + "\n")
	}
	return name
}
