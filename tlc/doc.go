// Package tlc finds, runs and reads TLC, the TLA+ model checker.
//
// [Find] locates Java and the TLC jar, and fetches the jar if there is none. [Checker.Run] checks one
// model in a temporary folder and returns a typed [Result]. [ParseValue] reads what TLC prints.
//
// TLC's exit code is not trusted: the outcome is [Passed] only if TLC also said that it finished, reported
// no error, found at least one state and left none unexplored. The package uses only options that
// TLC 1.7 and 1.8 share, and turns TLC's usage statistics off.
package tlc
