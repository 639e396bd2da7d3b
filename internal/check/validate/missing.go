package validate

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"byzlin/impl/register"
	"byzlin/internal/traces/tracefile"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// evidence is what a guard asks a process to have read. TLC says whose cells it has not read.
// The rest only puts that in words, and decides no verdict.
type evidence struct {
	reg  register.Kind
	read string // has a place for the owner
	// since gives the step after which a read of the owner's cell would have counted.
	since func(past *ownPast, owner int) tracefile.Line
}

var evidenceFor = map[string]evidence{
	"HasReadAllEchoes":            {register.Echo, "the echo of process %d", (*ownPast).echoed},
	"SawNoConflict":               {register.Echo, "the echo of process %d that finds no other value", (*ownPast).echoed},
	"HasLookedEverywhere":         {register.Deliver, "the deliver cell of process %d that finds it empty", (*ownPast).called},
	"HasCollected":                {register.Collected, "the collected cell of process %d", (*ownPast).beganCollect},
	"CheckedSavedAfterEchoes":     {register.Saved, "the saved cell of process %d that finds the instance still open", (*ownPast).foundNoConflict},
	"CheckedSavedAfterPublishing": {register.Saved, "the saved cell of process %d that finds the instance still open", (*ownPast).published},
}

// nameMissingReads fills in the reads that a rejection lacks, and returns the lines since which they are missing.
func nameMissingReads(result *verdict.Result, failed *tracefile.Line, earlier func(visit func(*tracefile.Line))) (since []tracefile.Line) {
	why := result.Reason
	wanted, ok := evidenceFor[why.Guard]
	if !ok {
		return nil
	}
	past := readOwnPast(failed, earlier)
	for _, owner := range unreadOwners(why.Operands) {
		read, from := "a read of "+fmt.Sprintf(wanted.read, owner), wanted.since(past, owner)
		missing := verdict.MissingRead{Owner: owner, Reg: wanted.reg.String(), Since: from.Number, Text: read + ", since the trace began"}
		if from.Number > 0 {
			missing.Text, since = result.Refer(read+", since ", from.Number, ""), append(since, from)
		}
		why.Missing = append(why.Missing, missing)
	}
	return since
}

// unreadOwners takes the first set among a guard's operands, less the second if there is one.
func unreadOwners(operands []verdict.Operand) (owners []int) {
	var sets []tlc.Set
	for _, operand := range operands {
		value, _ := tlc.ParseValue(operand.Value)
		if set, ok := value.(tlc.Set); ok {
			sets = append(sets, set)
		}
	}
	sets = append(sets, nil, nil)
	for _, member := range sets[0] {
		if owner, ok := member.(int); ok && !slices.Contains(sets[1], member) {
			owners = append(owners, owner)
		}
	}
	slices.Sort(owners)
	return owners
}

// ownPast holds the steps of a process after which its reads count for a failed step. One that it never took has the number 0.
type ownPast struct {
	failed  *tracefile.Line
	earlier func(visit func(*tracefile.Line))

	invoke, echo tracefile.Line
	lost         tracefile.Line         // its last restart, or a signature that used its reads up
	left         tracefile.Line         // its first write of the proof that it holds
	calm         map[int]tracefile.Line // for each owner, its first read of an echo with no conflict
	starts       []tracefile.Array      // those that it has delivered, of the ones that a failed report names
	publish      *tracefile.Line
}

func readOwnPast(failed *tracefile.Line, earlier func(func(*tracefile.Line))) *ownPast {
	past := &ownPast{failed: failed, earlier: earlier, calm: map[int]tracefile.Line{}}
	corrupt := map[int]bool{}
	earlier(func(line *tracefile.Line) {
		if line.Op == tracefile.Corrupt {
			corrupt[line.Proc] = true
		} else if line.Proc == failed.Proc {
			past.note(line, corrupt[line.Owner])
		}
	})
	return past
}

func (p *ownPast) note(line *tracefile.Line, ownerIsCorrupt bool) {
	sameObject := line.Object == p.failed.Object
	sameSlot, fills := sameObject && line.Key == p.failed.Key, line.Op == tracefile.Write && line.Value != nil
	switch {
	case line.Op == tracefile.Restart, sameSlot && line.Op == tracefile.Write && line.Reg == register.Ready && p.failed.Reg == register.Ready:
		p.lost = *line
		clear(p.calm)
	case line.Op == tracefile.Invoke:
		p.invoke = *line
	case fills && line.Reg == register.Saved && (p.left.Value == nil || p.left.Value.Instance != line.Value.Instance):
		p.left = *line
	case fills && line.Reg == register.Deliver && sameObject && line.Key.TS == 0 && p.failed.Value != nil &&
		slices.Contains(p.failed.Value.Payload.Senders, line.Key.Sender):
		p.starts = append(p.starts, line.Value.Payload.Array)
	case !sameSlot:
	case fills && line.Reg == register.Echo && p.echo.Number == 0:
		p.echo = *line
	case line.Op == tracefile.Read && line.Reg == register.Echo && p.echo.Number > 0 && p.calm[line.Owner].Number == 0:
		if ownerIsCorrupt || line.Value == nil || reflect.DeepEqual(line.Value, p.echo.Value) {
			p.calm[line.Owner] = *line
		}
	}
}

func latest(lines ...tracefile.Line) tracefile.Line {
	return slices.MaxFunc(lines, func(a, b tracefile.Line) int { return cmp.Compare(a.Number, b.Number) })
}

func (p *ownPast) echoed(int) tracefile.Line { return latest(p.echo, p.lost) }

func (p *ownPast) called(int) tracefile.Line { return p.invoke }

func (p *ownPast) foundNoConflict(owner int) tracefile.Line { return p.calm[owner] }

func (p *ownPast) beganCollect(int) tracefile.Line {
	if p.failed.Reg == register.Send {
		return latest(p.left, p.lost)
	}
	return p.invoke
}

func (p *ownPast) published(int) tracefile.Line {
	if p.publish == nil {
		p.publish = &tracefile.Line{}
		done := p.coversStarts(nil)
		p.earlier(func(line *tracefile.Line) {
			if !done && line.Proc == p.failed.Proc && line.Op == tracefile.Write && line.Reg == register.Collected && line.Value != nil {
				*p.publish, done = *line, p.coversStarts(line.Value.Array)
			}
		})
	}
	return latest(*p.publish, p.left, p.lost)
}

func (p *ownPast) coversStarts(published tracefile.Array) bool {
	for _, start := range p.starts {
		for j, e := range start {
			if e != nil && (published == nil || published[j] == nil || cmp.Or(cmp.Compare(published[j].TS, e.TS), cmp.Compare(published[j].Digest, e.Digest)) < 0) {
				return false
			}
		}
	}
	return true
}
