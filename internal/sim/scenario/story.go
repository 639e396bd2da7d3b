package scenario

import (
	"fmt"
	"strings"
)

// Story tells what happened, in a screen of text.
func (res Result) Story() string {
	var b strings.Builder
	say := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	conclude := func(held bool, claim string) {
		if !held {
			claim = "UNEXPECTED: it is not so that " + claim
		}
		say("   => %s\n", claim)
	}
	say("The lower bound: no asset transfer tolerates f=3 Byzantine processes out of n=6.")
	say("Processes 1 to 6 are z, a, p1, p2, q1 and q2. There is one coin, and z has it.\n")

	s3, s4 := res.low[0], res.low[1]
	say("1. n=6, with thresholds of 3, so that calls return while three processes are silent")
	say("   σ1  only z, a, p1 run. z pays p1: %s. p1 pays q1: %s.", s3.first[0], s3.first[1])
	say("   σ2  only z, a, p2 run. z pays p2: %s. p2 pays q2: %s.", s4.first[0], s4.first[1])
	say("   σ3  z, a, p1 are Byzantine: σ1, they wipe their registers, σ2, and a and p1 restore theirs.")
	say("   σ4  z, a, p2 are Byzantine: σ2, they wipe their registers, σ1, and z and p2 restore theirs.")
	say("   Both leave the same bytes in every register: %v. Now q1 and q2 pay each other.", res.indistinguishable())
	for i, e := range res.low {
		say("   σ%d  q1 pays q2: %s. q2 pays q1: %s. The history is %s.", 3+i, e.last[0], e.last[1], e.history.Verdict)
	}
	conclude(res.DoubleSpend, "the coin is spent twice: by p1 and by p2")

	say("2. n=6, with safe thresholds of 4")
	say("   σ1  only z, a, p1 run. z pays p1: %s. The other three may all be faulty, so it had to.", res.safe[0].first[0])
	conclude(res.Blocked, "the group blocks")

	s4 = res.seven[1]
	say("3. n=7, with the library's thresholds of 4, so each payment needs the seventh process, which is correct")
	say("   σ4  z pays p2: %s. p2 pays q2: %s. The Byzantine three wipe their registers, but the seventh keeps its own.", s4.first[0], s4.first[1])
	say("       z pays p1: %s. p1 pays q1: %s. q1 pays q2: %s. q2 pays q1: %s.", s4.second[0], s4.second[1], s4.last[0], s4.last[1])
	say("   The history of σ3 is %s, and that of σ4 is %s.", res.seven[0].history.Verdict, s4.history.Verdict)
	conclude(res.Defeated, "the same attack fails")
	return strings.TrimSuffix(b.String(), "\n")
}
