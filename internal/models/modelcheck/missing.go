package modelcheck

import (
	"slices"
	"strings"

	"byzlin/internal/models/tlcbugs"
	"byzlin/tlc"
)

var communityModules = strings.Fields(`BagsExt Bitwise CSV Combinatorics DifferentialEquations DyadicRationals FiniteSetsExt
	Folds Functions GraphViz Graphs HTML IOUtils Quorum Relation SVG SequencesExt ShiViz Statistics UndirectedGraphs VectorClocks`)

// whereToGet says how to give TLC the module that it missed.
func whereToGet(r *tlc.Result) string {
	withLib := "name the folder or jar that has " + r.Missing + ".tla with --lib"
	switch {
	case r.Missing == "Json" || r.Missing == "TLCExt":
		return "it comes with TLC 1.8, so " + tlcbugs.HowToUpgrade
	case r.Missing == "TLAPS":
		return withLib + " (it is in the library folder of tlaplus/tlapm)"
	case !slices.Contains(communityModules, r.Missing):
		return withLib
	}
	withLib += " (it is in CommunityModules-deps.jar of tlaplus/CommunityModules)"
	if r.Version < "2.20" {
		withLib += ". That jar needs TLC 1.8, so also " + tlcbugs.HowToUpgrade
	}
	return withLib
}
