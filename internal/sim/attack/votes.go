package attack

import "byzlin/impl/register"

// strayVotes shows a well-formed vote for another value than the reader has echoed. The reader has no
// reason to verify it, so it stays for good, and the reader must look past it for the votes of the others.
func strayVotes(g *Gang, q query) []byte {
	if q.Kind != register.Ready && q.Kind != register.Deliver || g.members.Has(q.Sender) {
		return g.help(q)
	}
	echoed := g.echoedBy(q)
	if q.Kind == register.Deliver || echoed == nil {
		return nil
	}
	stray := echoed.Message
	stray.Value = []byte("stray")
	return stray.With(g.crooks[q.Owner].codec.SignReady(stray)).Encode()
}
