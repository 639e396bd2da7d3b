package tlc

import (
	"flag"
	"testing"
)

// An example cannot skip itself, and ours needs TLC.
func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() && flag.Lookup("test.skip").Value.String() == "" {
		if err := flag.Set("test.skip", "^Example$"); err != nil {
			panic(err)
		}
	}
	m.Run()
}
