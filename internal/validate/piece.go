package validate

import "strings"

// A piece is what one run of TLC takes. TLC's memory grows with the module, and its start is paid for each piece.
// Sizes are estimates, in bytes of TLC's heap.
const (
	defaultPieceSize = 300 << 20
	heapMB           = 800
	tokenSize        = 500
	stepSize         = 60
)

// nextPiece cuts segments from the streams that have not ended, which share a layer and its constants.
func nextPiece(streams []*stream, size int) []*segment {
	var piece []*segment
	for _, s := range streams {
		if !s.ended() && size > 0 {
			b := &budget{stream: s, left: size, termAt: make([]int32, len(s.trace.terms.all)), shapeAt: map[step]int32{}}
			piece = append(piece, s.cut(b))
			size = b.left
		}
	}
	return piece
}

// budget follows what a segment will cost as TraceData: a definition once, and an item once in each chunk.
type budget struct {
	*stream
	left  int
	steps int32
	// The step at which each was last paid for, from 1.
	termAt  []int32
	shapeAt map[step]int32
}

func (b *budget) charge(st step) {
	b.steps++
	b.left -= stepSize
	if shape := (step{event{action: st.action, p: st.p, q: st.q}, st.how}); b.isNewToChunk(b.shapeAt[shape]) {
		b.shapeAt[shape], b.left = b.steps, b.left-2*tokenSize
	}
	if st.how == "Restore" {
		b.chargeText(b.kept[st.a])
	}
	for _, x := range []term{st.a, st.b} {
		if b.isNewToChunk(b.termAt[x]) {
			b.chargeText(b.trace.terms.ref(x))
			b.termAt[x] = b.steps
		}
	}
}

func (b *budget) isNewToChunk(paidAt int32) bool {
	return paidAt == 0 || paidAt/chunkSize != b.steps/chunkSize
}

func (b *budget) chargeText(text string) {
	b.left -= tokenSize * (2 + 2*strings.Count(text, ",") + 2*strings.Count(text, "(") + 2*strings.Count(text, ">"))
	b.trace.terms.eachNamed(text, func(x term) {
		if b.termAt[x] == 0 {
			b.termAt[x], b.left = b.steps, b.left-4*tokenSize
			b.chargeText(b.trace.terms.all[x].text)
		}
	})
}
