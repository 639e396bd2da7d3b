package interleave

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"byzlin/internal/testkit/rapidtest"
	"byzlin/internal/traces/tracefile"
)

// move is a step of a toy run. Process 1 signs a value by putting it in its send cell, and an echo of any process shows it.
type move struct {
	op, reg      string
	owner        int
	value        string // "" for an empty cell
	began, ended int
}

type toy struct {
	logs     [][]move // from process 1; nil for a Byzantine process
	skew     int
	wishes   []Wish
	parallel bool // reads may pass each other
}

// drawToy plays a legal run on few cells and values, blurs it, and then spoils a few steps.
func drawToy(pick func(int) int) toy {
	n, blur := 2+pick(3), 1+pick(14)
	y := toy{logs: slices.Repeat([][]move{{}}, n), skew: pick(3) * pick(3)}
	cells, corrupt, made := map[string]string{}, map[int]bool{}, map[string]bool{"": true}
	value := func() string { return []string{"", "a", "b"}[pick(3)] }
	for now := range 4 + pick(18) {
		p := 1 + pick(n)
		m := move{op: "read", reg: "echo", owner: 1 + pick(min(n, 3)), value: value(), began: now - pick(blur), ended: now + pick(blur)}
		if pick(20) == 0 {
			m.op, corrupt[p] = "corrupt", true
		} else if pick(5) < 2 {
			if m.op, m.owner = "write", p; p == 1 && pick(2) == 0 {
				m.reg, made[m.value] = "send", true
			}
		}
		if !made[m.value] && !corrupt[1] {
			m.value = ""
		}
		if cell := fmt.Sprint(m.owner, m.reg); m.op == "write" {
			cells[cell] = m.value
		} else if !corrupt[m.owner] {
			m.value = cells[cell]
		}
		y.logs[p-1] = append(y.logs[p-1], m)
	}
	for range pick(4) {
		if p := pick(n); len(y.logs[p]) > 0 {
			i := pick(len(y.logs[p]))
			y.logs[p][i].value = value()
			if q := 1 + pick(n); corrupt[q] && q != p+1 {
				y.wishes = append(y.wishes, Wish{Step{int32(p + 1), int32(i)}, int32(q)})
			}
		}
	}
	y.parallel = y.wishes == nil
	if p := pick(4 * n); p < n && y.wishes == nil {
		y.logs[p] = nil
	}
	return y
}

// drawSweeps has two quick writers, and up to two readers that log their slow reads in any order.
func drawSweeps(pick func(int) int) toy {
	y := toy{logs: make([][]move, 3+pick(2)), skew: pick(3) / 2, parallel: true}
	y.logs[0] = []move{{"write", "send", 1, "a", -99, -99}, {"write", "send", 1, "b", -99, -99}}
	var cells [2]string
	for now := range 8 + pick(8) {
		if p, owner := pick(len(y.logs)), pick(2); p < 2 {
			cells[p] = map[string]string{"": "a", "a": "b"}[cells[p]]
			y.logs[p] = append(y.logs[p], move{"write", "echo", p + 1, cells[p], now - pick(2), now + pick(2)})
		} else {
			y.logs[p] = append(y.logs[p], move{"read", "echo", owner + 1, cells[owner], now - pick(12), now + pick(12)})
		}
	}
	for p := range y.logs {
		if y.logs[p] = append([]move{}, y.logs[p]...); p >= 2 {
			slices.SortStableFunc(y.logs[p], func(a, b move) int { return a.began - b.began })
		}
	}
	return y
}

func (y toy) load(t *rapid.T) *Run {
	r := NewRun(len(y.logs), int64(y.skew))
	for i, log := range y.logs {
		if log == nil {
			continue
		}
		text := fmt.Sprintf(`{"format":"byzlin-trace","version":1,"object":"broadcast","n":%d,"f":1,"proc":%d}`+"\n", len(y.logs), i+1)
		for _, m := range log {
			key, value := `{"sender":1,"ts":1}`, fmt.Sprintf(`{"ts":1,"value":%q}`, m.value)
			if m.value == "" {
				value = "null"
			}
			if m.reg == "send" {
				key = "null"
			}
			text += fmt.Sprintf(`{"proc":%d,"op":%q,"owner":%d,"reg":%q,"key":%s,"value":%s,"began":%d,"ended":%d}`+"\n",
				i+1, m.op, m.owner, m.reg, key, value, m.began, m.ended)
		}
		reader, err := tracefile.NewReader(strings.NewReader(text), tracefile.Options{OneProcess: true, AllowTruncated: true})
		if err == nil {
			err = r.Add(t.Context(), reader)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return r
}

func (m move) mayPass(earlier move) bool {
	return m.op == "read" && earlier.op == "read" && m.owner != earlier.owner && m.began < earlier.ended
}

// allows is the definition: whether a step of p can follow the steps that are taken, of which each log has a set.
func (y toy) allows(taken [4]uint32, p, index int) bool {
	if taken[p-1]>>index&1 != 0 {
		return false
	}
	m, past := y.logs[p-1][index], func(q int) []move { return y.logs[q-1][:bits.Len32(taken[q-1])] }
	isCorruption := func(m move) bool { return m.op == "corrupt" }
	byzantine := func(q int) bool { return y.logs[q-1] == nil || slices.ContainsFunc(past(q), isCorruption) }
	for i, log := range y.logs {
		corrupt := false // the reads of a corrupt process keep their order
		for j, left := range log {
			corrupt = corrupt || i == p-1 && j < index && isCorruption(left)
			if taken[i]>>j&1 == 0 && (left.ended+y.skew < m.began || i == p-1 && j < index && (!y.parallel || corrupt || !m.mayPass(left))) {
				return false
			}
		}
	}
	for _, wish := range y.wishes {
		if wish.Step == (Step{int32(p), int32(index)}) && !byzantine(int(wish.Corrupted)) {
			return false
		}
	}
	switch signs := func(w move) bool { return w.op == "write" && w.reg == "send" && w.value == m.value }; {
	case byzantine(p) || isCorruption(m):
		return true
	case m.op == "read" && !byzantine(m.owner):
		held := ""
		for _, w := range past(m.owner) {
			if w.op == "write" && w.reg == m.reg {
				held = w.value
			}
		}
		return held == m.value
	default: // a signature that no order explains is left to the specs
		return p == 1 || m.value == "" || byzantine(1) || slices.ContainsFunc(past(1), signs) ||
			!slices.ContainsFunc(y.logs[0], signs) && !slices.ContainsFunc(y.logs[0], isCorruption)
	}
}

// runsBackwards reports whether a step ended before an earlier one of its log began.
func (y toy) runsBackwards() bool {
	for _, log := range y.logs {
		for i, m := range log {
			if slices.ContainsFunc(log[:i], func(earlier move) bool { return m.ended < earlier.began }) {
				return true
			}
		}
	}
	return false
}

func (y toy) hasOrder(taken [4]uint32, seen map[[4]uint32]bool) bool {
	if seen[taken] {
		return false
	}
	seen[taken] = true
	whole := true
	for i, log := range y.logs {
		for j := range log {
			next := taken
			if next[i] |= 1 << j; y.allows(taken, i+1, j) && y.hasOrder(next, seen) {
				return true
			}
		}
		whole = whole && bits.OnesCount32(taken[i]) == len(log)
	}
	return whole
}

func TestFindsAnOrderExactlyIfThereIsOne(t *testing.T) {
	rapidtest.Seed(t, 200)
	found, rearranged, all := 0, 0, 0
	rapid.Check(t, func(t *rapid.T) {
		pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)).IntN
		for _, draw := range slices.Repeat([]func(func(int) int) toy{drawToy, drawToy, drawSweeps}, 5) {
			y := draw(pick)
			r := y.load(t)
			order, conflict, err := r.Order(t.Context(), y.wishes...)
			if want := !y.runsBackwards() && y.hasOrder([4]uint32{}, map[[4]uint32]bool{}); err != nil || want != (conflict == nil) {
				t.Fatalf("%+v: an order exists: %v; got %v, %+v, %v", y, want, order, conflict, err)
			}
			if all++; conflict != nil {
				if len(conflict.Steps) > 2*len(y.logs) || !slices.ContainsFunc(conflict.Steps, func(c Cited) bool { return c.Step == conflict.Culprit }) {
					t.Fatalf("%+v: the conflict is %+v", y, conflict)
				}
				continue
			}
			if found++; r.Rearranged() {
				rearranged++
			}
			var taken [4]uint32
			for _, at := range order {
				index := r.Line(at) - 2
				if !y.allows(taken, int(at.Proc), index) {
					t.Fatalf("%+v: %v cannot stand where it does in %v", y, at, order)
				}
				taken[at.Proc-1] |= 1 << index
			}
			if len(order) != r.Size() {
				t.Fatalf("%+v: %v lacks steps", y, order)
			}
		}
	})
	if found < all/5 || found > all*4/5 || rearranged < all/400 {
		t.Errorf("one answer is rare: %d of %d have an order, %d of them with reads that pass", found, all, rearranged)
	}
}
