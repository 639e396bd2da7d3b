// Package algo holds the source of the algorithms below it, for the book of the specs.
package algo

import "embed"

// Source has a folder for each package that takes a step of a spec.
//
//go:embed applog/*.go broadcast/*.go lattice/*.go process/*.go snapshot/*.go stack/*.go transfer/*.go
var Source embed.FS
