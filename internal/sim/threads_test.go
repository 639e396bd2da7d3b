package sim_test

import (
	"bytes"
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/sim"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/traces/tracefile"
)

// overlaps counts the calls of three processes in which a write of helping falls between the call's last read and its effect.
func overlaps(lines []tracefile.Line) (count int) {
	var open [4]struct {
		call   *tracefile.Line
		reads  int
		helped bool
	}
	for i, line := range lines {
		switch at := &open[line.Proc]; {
		case line.Op == tracefile.Invoke && (line.Call == "update" || line.Call == "deliver"):
			at.call, at.reads, at.helped = &lines[i], 0, false
		case at.call == nil:
		case line.Op == tracefile.Read && (line.Reg == register.Collected || line.Reg == register.Deliver && line.Key.Sender == at.call.Args.Sender && line.Key.TS == at.call.Args.TS && line.Owner != line.Proc):
			at.reads, at.helped = at.reads+1, false
		case line.Op == tracefile.Write && (line.Reg == register.Echo || line.Reg == register.Ready):
			at.helped = at.reads >= 2
		case line.Op == tracefile.Return || line.Op == tracefile.Restart || line.Op == tracefile.Write && line.Reg == register.Collected:
			if at.call = nil; at.helped && line.Op != tracefile.Restart {
				count++
			}
		}
	}
	return count
}

func TestAHelperThreadWritesBetweenACallsReadsAndItsEffect(t *testing.T) {
	for _, object := range simtest.Objects {
		config := sim.Config{Object: object, N: 3, F: 1, Ops: 12, Strategy: "update-storm", HelperThreads: true}
		var run simtest.Run
		for found := false; !found; found = overlaps(run.Lines(t)) > 0 {
			if config.Seed++; config.Seed > 40 {
				t.Fatalf("%s: no run has such a write", object)
			}
			run = simtest.Record(t, config)
		}
		if !bytes.Equal(run.Trace, simtest.Record(t, config).Trace) || run.Failure != nil {
			t.Errorf("%s: two runs differ, or it fails: %v", run.Name, run.Failure)
		}
		if config.HelperThreads = false; overlaps(simtest.Record(t, config).Lines(t)) != 0 {
			t.Errorf("%v has such a write", config)
		}
	}
}
