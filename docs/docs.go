// Package docs holds the page of the manual that the book of the specs quotes.
package docs

import _ "embed"

// Paper is paper.md, which says where byzlin departs from the paper.
//
//go:embed paper.md
var Paper string
