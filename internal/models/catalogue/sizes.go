package catalogue

import (
	"fmt"
	"strconv"
	"strings"

	"byzlin/internal/models/usertext"
	"byzlin/tlc"
)

// baseSize is the n for which a model of any size is written.
const baseSize = 3

// Sizes marks a model that is defined for every n > 2f. All its other constants follow from Proc, F and Faulty.
type Sizes struct {
	// A search takes a few minutes at most with up to SearchedN processes, of which up to SearchedCorrect stay correct.
	SearchedN, SearchedCorrect int
	// Sample is how to sample at n=3.
	Sample tlc.Simulation
}

func parseSizes(value string) (*Sizes, bool) {
	s := &Sizes{Sample: tlc.Simulation{Seed: 1}}
	_, err := fmt.Sscanf(value, "search up to n=%d correct=%d, else runs=%d depth=%d",
		&s.SearchedN, &s.SearchedCorrect, &s.Sample.Count, &s.Sample.Depth)
	return s, err == nil && s.Sample.Count > 0 && s.Sample.Depth > 0
}

// At returns a model of any size for n processes, of which the last f are Byzantine.
func (m Model) At(n, f int) Model {
	prefix := ""
	if strings.Contains(usertext.Constant(m.Config, "Proc"), "p") { // model values, for SYMMETRY
		prefix = "p"
	}
	from := func(first int) string {
		var names []string
		for p := first; p <= n; p++ {
			names = append(names, prefix+strconv.Itoa(p))
		}
		return "= {" + strings.Join(names, ", ") + "}"
	}
	m.Config = usertext.WithConstant(m.Config, "Proc", from(1))
	m.Config = usertext.WithConstant(m.Config, "F", "= "+strconv.Itoa(f))
	m.Config = usertext.WithConstant(m.Config, "Faulty", from(n-f+1))
	m.States, m.Simulation = 0, nil
	if n > m.Sizes.SearchedN || n-f > m.Sizes.SearchedCorrect {
		m.Simulation = m.Sizes.SampleAt(n)
	}
	return m
}

// SampleAt gives about as many states for each n. A call takes steps in the square of n, so runs get that much longer.
func (s Sizes) SampleAt(n int) *tlc.Simulation {
	sample, square := s.Sample, max(n*n, baseSize*baseSize)
	sample.Depth = sample.Depth * square / (baseSize * baseSize)
	sample.Count = max(sample.Count*baseSize*baseSize/square, 1)
	return &sample
}
