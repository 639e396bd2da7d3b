package validate

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"byzlin/internal/check/spectext"
	"byzlin/internal/traces/tracefile"
	"byzlin/spec"
)

// layer is one spec that judges some of a trace's lines, by way of its Trace module.
type layer struct {
	module  string
	spec    *spectext.Spec
	actions []string // as its Bind names them
	index   map[string]uint8

	explain string // TLA+ that defines Explain
	guards  []guardUse

	// withDuties sets these.
	dutyModule   string
	ownVariables []string // of module
}

var (
	broadcastLayer = layerOf("TraceBroadcast")
	orderedLayer   = layerOf("TraceOrderedBroadcast")
	retiringLayer  = layerOf("TraceRetiringBroadcast")
	snapshotLayer  = layerOf("TraceSnapshot")
	transferLayer  = layerOf("TraceTransfer")
	latticeLayer   = layerOf("TraceLattice")
)

// layersOf lists an object's layers from the bottom up.
func layersOf(object string) []*layer {
	switch object {
	case tracefile.Broadcast:
		return []*layer{broadcastLayer()}
	case tracefile.Snapshot:
		return []*layer{retiringLayer(), snapshotLayer()}
	case tracefile.Transfer:
		return []*layer{retiringLayer(), orderedLayer(), snapshotLayer(), transferLayer()}
	case tracefile.Lattice:
		return []*layer{retiringLayer(), orderedLayer(), snapshotLayer(), latticeLayer()}
	default:
		return nil
	}
}

var bindArm = regexp.MustCompile(`action = "(\w+)" +-> (\w+\([^)]*\))`)

func layerOf(module string) func() *layer {
	return sync.OnceValue(func() *layer {
		text, err := spectext.Load(spec.FS, module)
		if err != nil {
			panic(err) // the specs are embedded
		}
		l := &layer{module: module, spec: text, index: map[string]uint8{}}
		var calls []string
		for i, arm := range bindArm.FindAllStringSubmatch(text.Definitions["Bind"].Body, -1) {
			l.actions, l.index[arm[1]], calls = append(l.actions, arm[1]), uint8(i), append(calls, arm[2])
		}
		l.writeExplain(calls)
		return l
	})
}

// qualified gives an action as "Module.Action". A broadcast's actions are listed under each layer that takes them.
func (l *layer) qualified(action string) string {
	return strings.TrimPrefix(l.module, "Trace") + "." + action
}

// Actions lists, as "Module.Action", the actions that correct processes and the adversary can take in a trace of an object.
func Actions(object string) []string {
	// Ours take none but the first: four are for other implementations, and three are no lines.
	unused := []string{"ReturnSnapshot", "ByzantineStep", "ClearSend", "KeepEmpty", "KeepSavedEmpty", "Forget", "ForgetInInstance", "ForgetResult"}
	if object == tracefile.Snapshot {
		unused[0] = "ReturnStamps"
	}
	var names []string
	for _, l := range layersOf(object) {
		for _, action := range l.actions {
			if !slices.Contains(unused, action) {
				names = append(names, l.qualified(action))
			}
		}
	}
	return names
}

// config gives the constants of a layer for a trace. Traces with equal ones can share a run of TLC.
func (l *layer) config(h tracefile.Header) (cfg, definitions string) {
	procs := make([]int, h.N)
	for i := range procs {
		procs[i] = i + 1
	}
	values := map[string]string{"Proc": "= " + setOf(procs), "F": fmt.Sprint("= ", h.F), "None": "= None", "Garbage": "= Garbage", "Initial": "<- InitialBalances"}
	var b strings.Builder
	frame := l.frame()
	fmt.Fprintf(&b, "INIT TraceInit\nNEXT %s\nVIEW Position\nCONSTANTS\n%s", frame.next, frame.overrides)
	for _, name := range l.spec.Constants {
		value, ok := values[name]
		if !ok {
			value = "= {}" // a trace brings its own slots and values
		}
		fmt.Fprintf(&b, "    %s %s\n", name, value)
	}
	if l.spec.Definitions["Shelved"] != nil {
		b.WriteString("    At <- ShelfAt\n    Put <- ShelfPut\n")
	}
	if l.module == "TraceTransfer" {
		money := moneyOf(h)
		definitions = "InitialBalances == <<" + join(h.Balances, money.literal) + ">>\n"
		if money.wide {
			b.WriteString("    Zero <- WideZero\n    Plus <- WidePlus\n    Minus <- WideMinus\n    AtLeast <- WideAtLeast\n")
		}
	}
	return b.String(), definitions
}
