package validate

import "strings"

// A piece is what one run of TLC takes. TLC's memory grows with the module, and its start is paid for each piece.
// Sizes are estimates, in bytes of TLC's heap. A piece can overshoot by one part.
const (
	defaultPieceSize = 150 << 20
	leastHeapMB      = 700

	tokenSize   = 500
	nodeSize    = 100
	operandSize = 30
	stepSize    = 40
)

// parsedSize is what an expression costs that TLC has to parse.
func parsedSize(text string) int {
	return 2 * tokenSize * (1 + strings.Count(text, ",") + strings.Count(text, "(") + strings.Count(text, ">"))
}

// nextPiece cuts segments from the streams that have not ended, which share a layer and its constants.
func nextPiece(streams []*stream, size int) []*segment {
	var piece []*segment
	for _, s := range streams {
		if s.ended() || size <= 0 {
			continue
		}
		if seg, err := s.cut(size); err != nil {
			s.trouble = "reading back a part of the trace: " + err.Error()
		} else {
			piece, size = append(piece, seg), size-seg.size
		}
	}
	return piece
}
