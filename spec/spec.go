// Package spec holds the TLA+ specifications and their models.
package spec

import "embed"

// FS has a folder for each object, with its modules (.tla) and models (.cfg), and a guide, README.md.
// No two modules share a name, so all of them can be put in one folder for TLC.
//
//go:embed */* README.md
var FS embed.FS
