package validate

import (
	"slices"
	"testing"

	"byzlin/internal/check/spectext"
	"byzlin/internal/testkit/shorttest"
)

// TestEveryGuardCanFail shows that the guard rejects its script. Here no other guard of its layer does.
func TestEachGuardOfShapeAloneRejectsATrace(t *testing.T) {
	shorttest.Skip(t, "TLC")
	cases, tried := guardCases(), map[string]bool{}
	for _, object := range objects {
		for _, l := range layersOf(object) {
			for _, use := range l.guards {
				name := use.guard.FullName()
				if use.guard.Kind != spectext.Shape || tried[name] {
					continue
				}
				tried[name] = true
				t.Run(name, func(t *testing.T) {
					steps, ok := cases[l][use.guard.Name]
					tr, err := readTrace(t.Context(), inputOf(name, script(object, steps)), Options{AllowTruncated: true}, defaultRunSize)
					if !ok || err != nil {
						t.Fatalf("no script for it in %s: %v", l.module, err)
					}
					withoutGuards(t, name)
					tr.streams = slices.DeleteFunc(tr.streams, func(s *stream) bool { return s.layer != l })
					(&validation{findTLC: findTLC, runSize: defaultRunSize}).judgeAll(t.Context(), []*trace{tr})
					if s := tr.streams[0]; !s.accepted {
						t.Errorf("its script is not accepted without it: %+v %s", s.stuck, s.trouble)
					}
				})
			}
		}
	}
	if len(tried) == 0 {
		t.Error("there is no guard of this kind")
	}
}
