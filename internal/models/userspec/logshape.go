package userspec

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/models/usertext"
)

var (
	topDefinition = regexp.MustCompile(`(?m)^(\w+)\s*(\([^)]*\)\s*)?(?:==|≜)`)
	declaration   = regexp.MustCompile(`\bVARIABLES?\s+(\w+(?:\s*,\s*\w+)*)`)
	indexing      = regexp.MustCompile(`\b(\w+)\[\s*([A-Za-z_]\w*)('|\s*\+\s*1)?\s*([\](])?`)
	identifier    = regexp.MustCompile(`\w+`)
)

// logShape is what the text of a spec that reads its own log shows about its way through that log.
type logShape struct {
	// log names the sequence that the spec steps through, which may be filtered or sorted. It is empty if none was found.
	log string
	// index is the variable that says where in it the spec is. It is empty if the spec goes by TLCGet("level").
	index string
	// indexIsLast is true if the index is that of the last entry matched, and false if it is that of the next.
	indexIsLast bool
}

// findLogShape takes the code of the modules whose names the generated root can see.
func findLogShape(code string) logShape {
	fromFile := definitionsFromFile(code)
	var variables []string
	for _, list := range declaration.FindAllStringSubmatch(code, -1) {
		variables = append(variables, identifier.FindAllString(list[1], -1)...)
	}
	// A use with a variable outweighs all others.
	const byVariable = 1000
	weights, plain := map[logShape]int{}, map[logShape]bool{}
	var best logShape
	for _, use := range indexing.FindAllStringSubmatch(code, -1) {
		if !fromFile[use[1]] {
			continue
		}
		shape := logShape{log: use[1]}
		if slices.Contains(variables, use[2]) && use[4] == "]" {
			shape.index = use[2]
			weights[shape] += byVariable
			plain[shape] = plain[shape] || use[3] == ""
		}
		if weights[shape]++; weights[shape] > weights[best] {
			best = shape
		}
	}
	if best.index != "" {
		stopsAtLast := regexp.MustCompile(`\b` + best.index + `\s*(?:<|#|/=)\s*Len\(` + best.log + `\)\s*[^+\s]`)
		best.indexIsLast = !plain[best] || stopsAtLast.MatchString(code)
	}
	return best
}

// definitionsFromFile names the definitions without parameters that depend on ndJsonDeserialize.
func definitionsFromFile(code string) map[string]bool {
	heads := topDefinition.FindAllStringSubmatchIndex(code, -1)
	found := map[string]bool{"ndJsonDeserialize": false}
	for size := 0; size != len(found); {
		size = len(found)
		for i, head := range heads {
			end := len(code)
			if i+1 < len(heads) {
				end = heads[i+1][0]
			}
			body, _, _ := strings.Cut(code[head[1]:end], "====")
			if usertext.Has(body, slices.Collect(maps.Keys(found))...) {
				found[code[head[2]:head[3]]] = head[4] < 0
			}
		}
	}
	return found
}
