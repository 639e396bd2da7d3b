package nodelog

import (
	"bytes"
	"encoding/json"
	"maps"
	"strconv"
)

// Progress is how far etcd had come by some line of a log. An etcd that is behind it has lost data.
type Progress struct {
	Rev     int64            `json:"rev,omitempty"`     // the greatest revision
	Objects map[string]Tally `json:"objects,omitempty"` // the process's own writes
}

// Tally counts a process's writes to one object.
type Tally struct {
	Writes int64 `json:"writes,omitempty"`
	Last   int64 `json:"last,omitempty"` // the revision of the last
}

// Clone gives a Progress that shares nothing with p.
func (p Progress) Clone() Progress { return Progress{p.Rev, maps.Clone(p.Objects)} }

// Note takes in a line as a node writes it. The first hundred bytes of a step are enough.
// It passes over any other line, since damage is for a merge to report.
func (p *Progress) Note(line []byte) {
	object := plainObject(line)
	if object == "" {
		return
	}
	rest := line[len(`{"of":"`)+len(object):]
	if after, ok := bytes.CutPrefix(rest, []byte(`","is":"step","rev":`)); ok { // most lines, which are not worth parsing
		digits, _, _ := bytes.Cut(after, []byte(","))
		if rev, err := strconv.ParseInt(string(digits), 10, 64); err == nil {
			p.Rev = max(p.Rev, rev)
		}
		return
	}
	var r Record
	if bytes.Contains(rest, []byte(`"step":`)) || json.Unmarshal(line, &r) != nil || r.Is != Start && r.Is != Wrote {
		return
	}
	if r.Is == Wrote {
		r.Last = r.Rev
	}
	if p.Objects == nil {
		p.Objects = map[string]Tally{}
	}
	p.Rev, p.Objects[object] = max(p.Rev, r.Rev), Tally{r.Writes, r.Last}
}
