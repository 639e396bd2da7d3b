package attack

import (
	"fmt"

	"byzlin/internal/algo/wire"
)

// Strategy is a way to attack any of the objects.
type Strategy struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`

	// tactic is how the members answer under a random schedule, and strike an attack that scripts the schedule too.
	tactic tactic
	strike func(*Gang)
	// standIn names the nearest strategy, for an object that lacks what this one attacks.
	standIn map[string]string

	harmless, mixes bool
	// apart keeps it out of the mix.
	apart bool
}

// Strategies lists them all.
func Strategies() []Strategy {
	onBroadcast := func(name string) map[string]string { return map[string]string{wire.Broadcast: name} }
	return []Strategy{
		{Name: "none", Summary: "every process is correct", harmless: true},
		{Name: "silent", Summary: "leave every register empty", tactic: tactic{answer: silence}},
		{Name: "garbage", Summary: "show random, cut, bit-flipped and oversized bytes", tactic: tactic{answer: garbage}},
		{Name: "equivocate", Summary: "sign two values for one slot, and show each to different readers",
			tactic: tactic{answer: equivocation}, strike: showTwoFaces},
		{Name: "erase", Summary: "roll registers back to earlier contents or to nothing", tactic: tactic{answer: rollback}, strike: showAndErase},
		{Name: "forge", Summary: "sign in others' names, and show certificates with too few or repeated signers", tactic: tactic{answer: forgery}},
		{Name: "replay", Summary: "show real signatures in other slots, instances and kinds of register", tactic: tactic{answer: replay}},
		{Name: "withhold", Summary: "keep votes back, and show a certificate or a proof to one reader only",
			tactic: tactic{answer: withholding}, strike: showToOne},
		{Name: "random", Summary: "change among most of the other strategies as the run goes", mixes: true},
		{Name: "cherry-pick", Summary: "show an array with a later update and without an earlier one",
			tactic: tactic{array: cherryPicked}, strike: pickCherries, standIn: onBroadcast("withhold")},
		{Name: "fork-entry", Summary: "sign a different entry with the same timestamp for each reader",
			tactic: tactic{array: forked}, strike: showFork, standIn: onBroadcast("equivocate")},
		{Name: "stale-proof", Summary: "show proofs of old instances, as they were or renumbered",
			tactic: tactic{answer: staleProof}, standIn: onBroadcast("replay")},
		{Name: "false-proof", Summary: "show proofs that lack certificates, reporters or start messages",
			tactic: tactic{answer: falseProof}, standIn: onBroadcast("forge")},
		{Name: "empty-reports", Summary: "send reports that do not grow, and back two incomparable sets",
			tactic: tactic{report: idleReport, item: emptyItem}, strike: splitReports},
		{Name: "late-report", Summary: "hold a process back with a secret start message until the others are two instances on",
			tactic: tactic{answer: lateReport}, strike: reportLate, standIn: onBroadcast("withhold")},
		{Name: "update-storm", Summary: "update at every turn, and start instances that nobody needs", tactic: tactic{storms: true}},
		{Name: "far-future", Summary: "use huge timestamps and instance numbers", tactic: tactic{answer: farFuture}},
		{Name: "double-spend", Summary: "pay the same coins to two accounts, in one slot and in successive ones",
			tactic: tactic{answer: equivocation, item: mostOfBalance}, strike: showTwoFaces,
			standIn: map[string]string{wire.Snapshot: "fork-entry"}},
		{Name: "retract", Summary: "let one process see a payment, then claim a shorter log",
			tactic: tactic{array: retracted}, strike: showAndErase},
		{Name: "overdraft", Summary: "pay more than there is, and claim entries and items that do not exist",
			tactic: tactic{item: overdraft, array: overdrawn}, standIn: onBroadcast("far-future")},
		{Name: "circular-credit", Summary: "pay each other with money that only the other's payment would bring",
			tactic: tactic{item: circularPayment, array: circularNeeds}, standIn: onBroadcast("forge")},
		{Name: "malformed-transfer", Summary: "certify negative amounts, unknown accounts, and values that are no items or no text",
			tactic: tactic{item: malformedItem, array: malformedEntry}},
		{Name: "drip", Summary: "claim a huge log, and supply each item just as it is looked for",
			tactic: tactic{array: hugeLog}, strike: drip,
			standIn: map[string]string{wire.Broadcast: "withhold", wire.Snapshot: "far-future"}},
		{Name: "garbage-flood", Summary: "show ever new bytes that parse, and fail only at a signature",
			tactic: tactic{answer: garbageFlood, remembered: true}},
		{Name: "proof-flood", Summary: "show ever new proofs of many messages, signed and voted for by members only",
			tactic: tactic{answer: proofFlood, remembered: true}, standIn: onBroadcast("garbage-flood")},
		{Name: "padded-proof", Summary: "fill real proofs up with spare messages, which is no offence",
			tactic: tactic{answer: paddedProof, remembered: true}, standIn: onBroadcast("withhold")},
		{Name: "oversized-items", Summary: "sign long items and start messages that the object has no use for",
			tactic: tactic{answer: oversizedItems, remembered: true}, standIn: onBroadcast("garbage-flood")},
		{Name: "offend-one", Summary: "show garbage to one process, which then ignores what the others still act on",
			tactic: tactic{answer: offenceToOne, remembered: true}},
		{Name: "crossed-votes", Summary: "send and echo one value, and vote for another", tactic: tactic{answer: crossedVotes}, apart: true},
		{Name: "long-reports", Summary: "make n reports, leave the first out of proofs, and restart one process after each of its writes",
			tactic: tactic{report: oneMore, answer: patchyProof}, strike: restartAtEachWrite, apart: true},
		{Name: "no-reports", Summary: "have two processes report incomparable sets, and back neither",
			tactic: tactic{report: noReport, answer: noProof}, strike: splitAndLeave, apart: true, standIn: onBroadcast("withhold")},
		{Name: "overtake", Summary: "repeat a report, and end an instance just before a process publishes its own",
			tactic: tactic{report: stutter}, strike: overtake, apart: true, standIn: onBroadcast("withhold")},
		{Name: "bulky-values", Summary: "broadcast sound values so long that a reader copies a certificate before it helps",
			tactic: tactic{item: bulkyItem}, strike: broadcastBulk, apart: true,
			standIn: map[string]string{wire.Snapshot: "update-storm", wire.Transfer: "update-storm", wire.Lattice: "update-storm"}},
		{Name: "stall", Summary: "say nothing, while one process gives up call after call", tactic: tactic{answer: silence}, strike: stall, apart: true},
		{Name: "relay-coins", Summary: "have a payment depend on one in a later log, and restart both payers", strike: relayCoins, apart: true,
			standIn: map[string]string{wire.Broadcast: "update-storm", wire.Snapshot: "update-storm", wire.Lattice: "update-storm"}},
		{Name: "backlog", Summary: "leave one process with long logs to catch up on", tactic: tactic{item: smallGift}, strike: pileUp, apart: true,
			standIn: map[string]string{wire.Broadcast: "update-storm", wire.Snapshot: "update-storm"}},
		{Name: "stray-votes", Summary: "vote in every correct sender's slot for a value that it never sent", tactic: tactic{answer: strayVotes}, apart: true},
		{Name: "malformed-reports", Summary: "certify reports that are no sets of processes",
			tactic: tactic{report: malformedReport}, apart: true, standIn: onBroadcast("malformed-transfer")},
		{Name: "failing-store", Summary: "help, while reads and writes of one process fail, some after they have taken effect", strike: failSteps, apart: true},
		{Name: "impatient", Summary: "help, while the callers of one process leave before it commits, and while it reads a long log",
			strike: giveUpCalls, apart: true, standIn: map[string]string{wire.Snapshot: "stall"}},
		{Name: "busy-reader", Summary: "need a process for an append at each stage of reading a long log back", strike: needBusyReader, apart: true,
			standIn: map[string]string{wire.Broadcast: "update-storm", wire.Snapshot: "update-storm"}},
	}
}

// Find looks a strategy up by name.
func Find(name string) (Strategy, error) {
	for _, s := range Strategies() {
		if s.Name == name {
			return s, nil
		}
	}
	return Strategy{}, fmt.Errorf("there is no strategy %q: see tracecheck list strategies", name)
}

// On names the strategy that runs when this one is chosen for an object.
func (s Strategy) On(object string) string { return s.on(object).Name }

func (s Strategy) on(object string) Strategy {
	if nearest, err := Find(s.standIn[object]); err == nil {
		return nearest
	}
	return s
}
