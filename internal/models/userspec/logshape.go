package userspec

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/models/usertext"
	"byzlin/tlc"
)

const (
	jsonReader  = "ndJsonDeserialize"
	levelCursor = `TLCGet("level")`
)

var (
	readsLevel = regexp.MustCompile(`^TLCGet\s*\(\s*"level"`)
	// operand is a name with any fields, such as st.next. A name after a dot is a field of something else.
	operand = regexp.MustCompile(`(\.\s*)?\b([A-Za-z_]\w*)'?((?:\.\w+)*)`)
)

// logShape is a guess, from the text of a spec, at where to watch it go through its log. It is evidence of nothing:
// only what a run of TLC then shows at those places counts.
type logShape struct {
	*outline
	// log is the sequence that the spec steps through, which may be filtered or sorted. It is nil if none was found.
	log *definition
	// cursor is the one expression on which the spec's place in the log depends, such as a variable, or else "".
	cursor string
	// lookups are the uses of the log's name whose index depends on the cursor.
	lookups []excerpt
	// sources are the definitions on which the log depends, or any other sequence from a file that is stepped through.
	sources []*definition
}

// lookup is a use such as Log[i + 1], with what its index depends on.
type lookup struct {
	name    excerpt
	cursors []string
}

func findLogShape(job tlc.Job) logShape {
	shape := logShape{outline: newOutline(usertext.Reached(job))}
	var best []lookup
	cursors := map[string]bool{}
	for _, d := range shape.definitions {
		if d.local || len(d.parameters) > 0 || !d.body.module.Extended {
			continue
		}
		lookups := shape.lookupsOf(job, d)
		if len(lookups) == 0 {
			continue
		}
		shape.sources = append(shape.sources, shape.needs(d)...)
		if len(lookups) > len(best) {
			shape.log, best = d, lookups
		}
		for _, l := range lookups {
			for _, cursor := range l.cursors {
				cursors[cursor] = true
			}
		}
	}
	shape.cursor = shape.onlyCursor(slices.Collect(maps.Keys(cursors)))
	for _, l := range best {
		if slices.Contains(l.cursors, shape.cursor) {
			shape.lookups = append(shape.lookups, l.name)
		}
	}
	if len(shape.lookups) == 0 {
		shape.cursor = ""
	}
	return shape
}

// lookupsOf returns the lookups in a definition from a file, less those whose index is a constant.
func (o *outline) lookupsOf(job tlc.Job, d *definition) (lookups []lookup) {
	var indexed []excerpt
	for _, use := range o.uses(d.name) {
		isField := strings.HasSuffix(strings.TrimSpace(use.module.Code[:use.from]), ".")
		inScope := use.module != d.body.module || use.from >= d.body.to
		if len(use.arguments('[')) == 1 && !isField && inScope {
			indexed = append(indexed, use)
		}
	}
	if len(indexed) == 0 || !o.isFromFile(d) {
		return nil
	}
	for _, use := range indexed {
		cursors := o.stateIn(use.arguments('[')[0], map[excerpt]bool{})
		if len(cursors) > 0 && usertext.Extends(job, use.module.Name, d.body.module.Name) {
			lookups = append(lookups, lookup{use, cursors})
		}
	}
	return lookups
}

func (o *outline) isFromFile(d *definition) bool {
	return slices.ContainsFunc(o.needs(d), func(d *definition) bool { return usertext.Has(d.body.code(), jsonReader) })
}

// stateIn returns the variables, and the level, that an expression depends on through definitions and parameters.
func (o *outline) stateIn(e excerpt, seen map[excerpt]bool) (found []string) {
	if seen[e] {
		return nil
	}
	seen[e] = true
	code := e.code()
	for _, at := range operand.FindAllStringSubmatchIndex(code, -1) {
		name, here := code[at[4]:at[5]], excerpt{e.module, e.from + at[4], e.to}
		switch {
		case at[2] >= 0 && !strings.HasSuffix(code[:at[2]], "."):
		case readsLevel.MatchString(here.source()):
			found = append(found, levelCursor)
		case slices.Contains(o.variables, name):
			found = append(found, name+code[at[6]:at[7]])
		default:
			for _, value := range o.valuesOf(name, here) {
				found = append(found, o.stateIn(value, seen)...)
			}
		}
	}
	return found
}

// valuesOf returns the bodies that a name may stand for at this place, or the arguments if it is a parameter.
func (o *outline) valuesOf(name string, at excerpt) (values []excerpt) {
	for _, d := range o.meanings(name, at) {
		values = append(values, d.body)
	}
	for _, d := range o.around(at) {
		i := slices.Index(d.parameters, name)
		if i < 0 {
			continue
		}
		for _, call := range o.uses(d.name) {
			if args := call.arguments('('); i < len(args) && len(o.around(call)) > 0 {
				values = append(values, args[i])
			}
		}
	}
	return values
}

// onlyCursor prefers a variable that counts up to one that only remembers a place, and either to the level.
// Of several that are as good, none shows by itself that the log has been got through.
func (o *outline) onlyCursor(cursors []string) string {
	rank := func(cursor string) int {
		counts := regexp.MustCompile(`\b` + regexp.QuoteMeta(cursor) + `'\s*=\s*` + regexp.QuoteMeta(cursor) + `\s*\+`)
		switch {
		case cursor == levelCursor:
			return 2
		case slices.ContainsFunc(o.modules, func(m *usertext.Module) bool { return counts.MatchString(m.Code) }):
			return 0
		}
		return 1
	}
	slices.SortFunc(cursors, func(a, b string) int { return cmp.Compare(rank(a), rank(b)) })
	if len(cursors) == 0 || len(cursors) > 1 && rank(cursors[0]) == rank(cursors[1]) {
		return ""
	}
	return cursors[0]
}

// feedsLog reports whether the log may come from this call of ndJsonDeserialize.
func (s logShape) feedsLog(call excerpt) bool {
	return s.sources == nil || slices.ContainsFunc(s.sources, func(d *definition) bool { return d.body.holds(call) })
}
