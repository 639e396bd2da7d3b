package interleave

import (
	"fmt"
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
	logs   [][]move // from process 1; nil for a Byzantine process
	skew   int
	wishes []Wish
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
	if p := pick(4 * n); p < n && y.wishes == nil {
		y.logs[p] = nil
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

// allows is the definition: whether the next step of p can follow the first steps of each log.
func (y toy) allows(taken [4]int, p int) bool {
	if taken[p-1] == len(y.logs[p-1]) {
		return false
	}
	m, past := y.logs[p-1][taken[p-1]], func(q int) []move { return y.logs[q-1][:taken[q-1]] }
	isCorruption := func(m move) bool { return m.op == "corrupt" }
	byzantine := func(q int) bool { return y.logs[q-1] == nil || slices.ContainsFunc(past(q), isCorruption) }
	for i, log := range y.logs {
		for _, later := range log[taken[i]:] {
			if later.ended+y.skew < m.began || i == p-1 && later.ended < m.began {
				return false
			}
		}
	}
	for _, wish := range y.wishes {
		if wish.Step == (Step{int32(p), int32(taken[p-1])}) && !byzantine(int(wish.Corrupted)) {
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

func (y toy) hasOrder(taken [4]int, seen map[[4]int]bool) bool {
	if seen[taken] {
		return false
	}
	seen[taken] = true
	whole := true
	for i, log := range y.logs {
		next := taken
		if next[i]++; y.allows(taken, i+1) && y.hasOrder(next, seen) {
			return true
		}
		whole = whole && taken[i] == len(log)
	}
	return whole
}

func TestFindsAnOrderExactlyIfThereIsOne(t *testing.T) {
	rapidtest.Seed(t, 200)
	found, all := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		pick := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)).IntN
		for range 10 {
			y := drawToy(pick)
			r := y.load(t)
			order, conflict, err := r.Order(t.Context(), y.wishes...)
			if want := y.hasOrder([4]int{}, map[[4]int]bool{}); err != nil || want != (conflict == nil) {
				t.Fatalf("%+v: an order exists: %v; got %v, %+v, %v", y, want, order, conflict, err)
			}
			if all++; conflict != nil {
				if len(conflict.Steps) > 2*len(y.logs) || !slices.ContainsFunc(conflict.Steps, func(c Cited) bool { return c.Step == conflict.Culprit }) {
					t.Fatalf("%+v: the conflict is %+v", y, conflict)
				}
				continue
			}
			found++
			var taken [4]int
			for _, at := range order {
				if int(at.Index) != taken[at.Proc-1] || !y.allows(taken, int(at.Proc)) {
					t.Fatalf("%+v: %v cannot stand where it does in %v", y, at, order)
				}
				taken[at.Proc-1]++
			}
			if len(order) != r.Size() {
				t.Fatalf("%+v: %v lacks steps", y, order)
			}
		}
	})
	if found < all/5 || found > all*4/5 {
		t.Errorf("one answer is rare: %d of %d have an order", found, all)
	}
}
