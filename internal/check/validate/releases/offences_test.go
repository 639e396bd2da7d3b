package releases_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/check/validate"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
)

// The file has a hash of the quick samples, and then for each release which of them it takes. The long run checks it against the releases' source.
const releasesFile = "testdata/taken-by-releases.txt"

func quickSamples() []*sample { return slices.Concat(generate(3, 0, 160), generate(4, 0, 48)) }

// A reader that refuses a cell takes it for empty, and may then return a stale result. So if TLC accepts a write,
// and its bytes keep the wire format, then every release must take it.
func TestGoAndTLCAgreeOnEachWrite(t *testing.T) {
	shorttest.Skip(t, "TLC")
	samples, lines := quickSamples(), strings.Fields(string(must(os.ReadFile(releasesFile))))
	if shorttest.Long() {
		t.Run("with the releases' source", func(t *testing.T) { askTheReleases(t, samples) })
	}
	if len(lines) != 1+len(releases) || lines[0] != hashOf(samples) {
		t.Fatalf("%s is for other samples: with BYZLIN_LONG=1, this test prints what it should hold", releasesFile)
	}
	compare(t, samples, lines[1:])
}

func askTheReleases(t *testing.T, quick []*sample) {
	more := slices.Concat(generate(3, 160, 160), generate(4, 48, 80), generate(5, 0, 80))
	want, takenOfMore := hashOf(quick)+"\n", []string(nil)
	for _, commit := range releases {
		taken := takenBy(t, commit, slices.Concat(quick, more))
		want, takenOfMore = want+taken[:len(quick)]+"\n", append(takenOfMore, taken[len(quick):])
	}
	if string(must(os.ReadFile(releasesFile))) != want {
		t.Errorf("%s should hold:\n%s", releasesFile, want)
	}
	compare(t, more, takenOfMore)
}

func compare(t *testing.T, samples []*sample, takenByRelease []string) {
	// A reader may take a proof whose spare messages are badly signed, but it must not copy those.
	var copies []*sample
	takes := map[*sample]bool{}
	for _, s := range samples {
		copied := copyOf(t, s.shown)
		if takes[s] = s.isIn(copied); takes[s] && s.badSignature {
			copies = append(copies, &sample{shown: shown{s.N, s.Cell, copied}, name: "the reader's copy of " + s.name, run: s.run})
		}
	}
	refusal := judge(t, slices.Concat(samples, copies))
	outcomes := map[string]int{}
	for i, s := range samples {
		accepted := refusal[s] == ""
		outcomes[fmt.Sprint(s.Cell.Kind, " ", refusal[s])]++
		switch {
		case takes[s] && !accepted && (!s.badSignature || s.Cell.Kind != register.Saved):
			t.Errorf("%s: the library takes it, and the guard %s is false", s.name, refusal[s])
		case s.tidy != nil && accepted != (refusal[s.tidy] == ""):
			t.Errorf("%s: the order and the repeats change the false guard from %q to %q", s.name, refusal[s.tidy], refusal[s])
		case s.tidy == nil && accepted:
			if !takes[s] {
				t.Errorf("%s: TLC accepts it, and the library refuses it", s.name)
			}
			for r, taken := range takenByRelease {
				if taken[i] != '1' {
					t.Errorf("%s: TLC accepts it, and the release %s refuses it", s.name, releases[r])
				}
			}
		}
	}
	for _, s := range copies {
		if refusal[s] != "" {
			t.Errorf("%s: the guard %s is false", s.name, refusal[s])
		}
	}
	t.Log(outcomes, "and", len(copies), "copies")
	for _, outcome := range []string{
		"deliver ", "deliver EnoughSigners", "deliver WritesSignedValue", "collected ", "collected StaysClosed", "collected WritesSignedValue",
		"saved ", "saved AllCertified", "saved HoldsClosedStarts", "saved ReportedByQuorum", "saved WritesSignedValue",
	} {
		if outcomes[outcome] == 0 {
			t.Errorf("no sample has the outcome %q", outcome)
		}
	}
}

// isIn reports whether the reader's own cell shows that it has taken the sample.
func (s *sample) isIn(copied []byte) bool {
	if s.Cell.Kind == register.Collected {
		return must(s.run.codecs[reader].DecodeArray(copied))[s.N-1] != nil
	}
	return len(copied) > 0
}

// judge gives the guard that each sample's write breaks, if there is one.
func judge(t *testing.T, samples []*sample) map[*sample]string {
	var inputs []validate.Input
	for _, s := range samples {
		text := s.run.with(s.Cell, s.Data)
		inputs = append(inputs, validate.Input{Name: s.name, Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(text)), nil }})
	}
	refusal := map[*sample]string{}
	for i, r := range validate.Traces(t.Context(), findTLC, inputs, validate.Options{AllowTruncated: true}) {
		if r.Verdict == verdict.Rejected && r.Reason != nil && r.Line == r.Steps+1 {
			refusal[samples[i]] = r.Reason.Guard
		} else if r.Verdict != verdict.Accepted {
			t.Fatalf("%s: %s at line %d of %d: %s", r.File, r.Verdict, r.Line, r.Steps+1, r.Message)
		}
	}
	return refusal
}

func cellsOf(samples []*sample) []byte {
	var cells []shown
	for _, s := range samples {
		cells = append(cells, s.shown)
	}
	return must(json.Marshal(cells))
}

func hashOf(samples []*sample) string { return fmt.Sprintf("%x", sha256.Sum256(cellsOf(samples))) }

// probeMain reads the cells from one file, and writes the reader's copies to another.
const probeMain = `package releases_test

import ("encoding/json"; "os"; "testing")

func TestProbe(t *testing.T) {
	var cells []shown
	var copies [][]byte
	check(json.Unmarshal(must(os.ReadFile("cells")), &cells))
	for _, s := range cells {
		copies = append(copies, copyOf(t, s))
	}
	check(os.WriteFile("copies", must(json.Marshal(copies)), 0o600))
}`

// takenBy runs probe_test.go in a release's source, and gives a 1 for each sample that the release takes.
func takenBy(t *testing.T, commit string, samples []*sample) string {
	folder := sourceOf(t, commit)
	probe := filepath.Join(folder, "probe")
	check(os.Mkdir(probe, 0o700))
	for name, text := range map[string][]byte{
		"probe_test.go": must(os.ReadFile("probe_test.go")),
		"main_test.go":  []byte(probeMain),
		"cells":         cellsOf(samples),
	} {
		check(os.WriteFile(filepath.Join(probe, name), text, 0o600))
	}
	command(t, "go", "-C", folder, "test", "-trimpath", "-count=1", "./probe")
	var copies [][]byte
	check(json.Unmarshal(must(os.ReadFile(filepath.Join(probe, "copies"))), &copies))
	taken := bytes.Repeat([]byte{'0'}, len(samples))
	for i, s := range samples {
		if s.isIn(copies[i]) {
			taken[i] = '1'
		}
	}
	return string(taken)
}
