package validate

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
)

// mutant is a recorded trace with one change, cut off a little after it.
type mutant struct {
	name string
	text []byte
	// misread is the changed line, if the change is to what a read of a correct register returned.
	misread int
}

type object = map[string]any

func parseLine(text string) object {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var line object
	if err := decoder.Decode(&line); err != nil {
		panic(err)
	}
	return line
}

// mutantsOf changes some lines of each kind that a trace has, each in several ways.
func mutantsOf(name string, trace []byte, perKind int, random *rand.Rand) []mutant {
	lines := strings.Split(strings.TrimSpace(string(trace)), "\n")
	lines = lines[:len(lines)-1]
	kinds, corrupt, byzantine := map[string][]int{}, map[any]bool{}, map[int]bool{}
	for i := 1; i < len(lines); i++ {
		line := parseLine(lines[i])
		corrupt[line["proc"]] = corrupt[line["proc"]] || line["op"] == "corrupt"
		byzantine[i] = corrupt[line["owner"]]
		inner, _, _ := strings.Cut(fmt.Sprint(line["object"]), "/")
		kind := fmt.Sprint(line["op"], line["reg"], line["call"], inner, line["value"] == nil, byzantine[i])
		kinds[kind] = append(kinds[kind], i)
	}
	var mutants []mutant
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		for range perKind {
			at := kinds[kind][random.IntN(min(len(kinds[kind]), 4*perKind))]
			add := func(how string, misread int, replacement ...string) {
				changed := slices.Concat(lines[:at], replacement, lines[at+1:min(len(lines), at+25)])
				mutants = append(mutants, mutant{fmt.Sprintf("%s:%d %s %s", name, at+1, how, replacement), []byte(strings.Join(changed, "\n") + "\n"), misread})
			}
			add("removed", 0)
			original, line := parseLine(lines[at]), parseLine(lines[at])
			if line["op"] != "read" {
				add("repeated", 0, lines[at], lines[at])
			}
			for _, field := range []string{"value", "result", "args"} {
				if _, ok := line[field]; !ok {
					continue
				}
				line[field] = perturb(line[field], random)
				misread := 0
				if line["op"] == "read" && !byzantine[at] && !bytes.Equal(marshal(line), marshal(original)) {
					misread = at + 1
				}
				add("changed", misread, string(marshal(line)))
			}
		}
	}
	return mutants
}

func marshal(v any) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	return text
}

// perturb changes one part of a JSON value. The result may be no valid line.
func perturb(v any, random *rand.Rand) any {
	switch v := v.(type) {
	case object:
		if _, isGarbage := v["garbage"]; isGarbage || len(v) == 0 || random.IntN(8) == 0 {
			return []any{nil, object{"garbage": "made up"}}[random.IntN(2)]
		}
		key := slices.Sorted(maps.Keys(v))[random.IntN(len(v))]
		v[key] = perturb(v[key], random)
		return v
	case []any:
		if len(v) == 0 {
			return v
		}
		i := random.IntN(len(v))
		if random.IntN(4) == 0 {
			return slices.Delete(v, i, i+1)
		}
		v[i] = perturb(v[i], random)
		return v
	case json.Number:
		if v == "1" {
			return 2
		}
		return 1
	case string:
		return v + "!"
	case bool:
		return !v
	default:
		return object{"garbage": "made up"}
	}
}
