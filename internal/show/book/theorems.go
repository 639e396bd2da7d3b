package book

import (
	"fmt"
	"strings"
)

// theorem is one of proof/Theorems.v, with the properties of the specs that it covers.
type theorem struct {
	Name, Says string
	properties string
}

var theorems = []theorem{
	{"broadcast_invariants", "A slot has one value, which a correct process signed as ready.", "Broadcast.I1 Broadcast.I2 Broadcast.I3 Broadcast.I4 Broadcast.Agreement Broadcast.Integrity"},
	{"broadcast_is_linearizable", "The broadcast is Byzantine linearizable.", "MCBroadcast.Linearizable"},
	{"retiring_invariants", "Erasure lets no second value through, and bounds the cells.", "RetiringBroadcast.OneCertifiableValue RetiringBroadcast.CellsBounded"},
	{"ordered_invariants", "Items are certified in order.", "OrderedBroadcast.ItemsStartAtOne OrderedBroadcast.EarlierItemsDelivered"},
	{"snapshot_invariants", "Results are closed and published, and form a chain.", "Snapshot.SavedResultsFormChain Snapshot.ResultsArePublished Snapshot.ArraysAreClosed"},
	{"snapshot_is_linearizable", "The snapshot is Byzantine linearizable. The paper's lemmas on calls are steps of the proof.", "SnapshotHistory.SnapshotsComparable SnapshotHistory.SnapshotsInOrder SnapshotHistory.SnapshotsSeeUpdates SnapshotHistory.UpdatesInOrder SnapshotHistory.Linearizable"},
	{"transfer_invariants", "Money is conserved, and no balance is negative.", "Transfer.MoneyIsConserved Transfer.NoNegativeBalance"},
	{"transfer_is_linearizable", "The transfer object is Byzantine linearizable.", "MCTransfer.Linearizable"},
	{"lattice_agrees", "Lattice agreement has its three properties.", "MCLattice.ResultsAreComparable MCLattice.ResultHoldsOwnProposal MCLattice.ResultHoldsOnlyProposals"},
	{"sends_are_bounded", "A process uses one send cell of the instances, and sends at most n+1 messages in each.", "Snapshot.AtMostNPlusOneMessages"},
	{"no_open_call_at_rest", "If no duty is owed at the end of a trace, no call is open.", ""},
	{"broadcast_returns", "A call of the broadcast ends within 4 rounds.", "Broadcast.BroadcastReturns MCBroadcastDuties.DeliverReturns"},
	{"snapshot_returns", "A call of the snapshot ends within 6n+15 rounds.", "MCSnapshotDuties.CallsReturn"},
	{"transfer_returns", "A call of the transfer object ends within 6n+21 rounds.", "MCLogDuties.CallsReturn"},
	{"lattice_returns", "A call of lattice agreement ends within 6n+21 rounds.", "MCLogDuties.CallsReturn"},
	{"duties_can_be_discharged", "A process can discharge each duty by its own steps, unless its call is at a dead end.", ""},
}

type proved struct {
	theorem
	Properties []link
}

func (b *book) readTheorems() error {
	for _, t := range theorems {
		row := proved{theorem: t}
		for property := range strings.FieldsSeq(t.properties) {
			module, name, _ := strings.Cut(property, ".")
			anchor := b.resolve(b.modules[module], name)
			if anchor == "" {
				return fmt.Errorf("the theorem %s names the property %s, which no spec has", t.Name, property)
			}
			row.Properties = append(row.Properties, link{anchor, name})
			b.annotate(anchor, "Proved in", link{"theorem-" + t.Name, t.Name})
		}
		b.Theorems = append(b.Theorems, row)
	}
	return nil
}
