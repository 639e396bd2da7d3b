// Package python holds the example that the book of the specs quotes.
package python

import _ "embed"

// Guest is guest.py, which implements all four objects.
//
//go:embed guest.py
var Guest string
