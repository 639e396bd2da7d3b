// Package validate has TLC confirm that traces are behaviours of the specs. It evaluates no guard itself.
//
// Each layer of an object has its own spec. The binder turns a line into an event, which is an action with
// its arguments, for each layer that the line concerns. One layer's events of one trace are a stream, and a
// trace is accepted only if TLC prints that it has reached the end of every stream.
//
// The rest keeps TLC's time and memory in proportion:
//
//   - A part is a stretch of a trace whose values fit TLC's heap. Parts wait in a temporary file.
//   - A segment is what one run of TLC takes of a stream: at most its events in one part. TLC prints the state
//     at the end of a segment, and the stream's next segment starts from that text.
//   - Java is slow to start, so one run takes a segment from each of many streams that have equal constants.
//   - TLC walks its whole state at each step. So the pager moves a slot out of the state while no event is about
//     to mention it, and back in before one does. A slot that is wrongly absent gives an error, never a pass.
package validate
