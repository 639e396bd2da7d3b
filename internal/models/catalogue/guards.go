package catalogue

import (
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/spec"
)

// Need says that a model which holds violates the property once the guard is TRUE.
type Need struct{ Guard, Property string }

// Guard is a guard of the embedded specs, with the models that need it.
type Guard struct {
	*spectext.Definition
	Witnesses []Witness
}

// Witness is a model, and the property that it violates without a guard.
type Witness struct {
	Model    Model
	Property string
}

// Guards lists every guard of the embedded specs, by file and line.
func Guards() ([]Guard, error) { return readGuards(spec.FS) }

func readGuards(fsys fs.FS) ([]Guard, error) {
	models, err := readModels(fsys)
	if err != nil {
		return nil, err
	}
	modules, err := readFlat(fsys, ".tla")
	if err != nil {
		return nil, err
	}
	witnesses := map[string][]Witness{}
	for _, m := range models {
		if m.Needs == nil {
			continue
		}
		for _, guard := range spectext.Guards(modules, m.Module) {
			for _, need := range m.Needs {
				if guard.IsCalled(need.Guard) {
					witnesses[guard.FullName()] = append(witnesses[guard.FullName()], Witness{m, need.Property})
				}
			}
		}
	}
	paths, err := fs.Glob(fsys, "*/*.tla")
	var guards []Guard
	for _, p := range paths {
		_, file, _ := strings.Cut(p, "/")
		for _, d := range spectext.Definitions(p, modules[file]) {
			if d.Kind != "" {
				guards = append(guards, Guard{d, witnesses[d.FullName()]})
			}
		}
	}
	return guards, err
}

// checkList matches a list of what to check, which begins a line and goes on in indented ones.
var checkList = regexp.MustCompile(`(?m)^(INVARIANTS?|PROPERTY|PROPERTIES)\b(.*(?:\n[ \t].*)*)`)

// Checks reports whether the property is among the model's invariants or temporal properties.
func (m Model) Checks(property string) bool { return m.keywordOf(property) != "" }

// CheckingOnly returns the model's configuration with no other property than this one, which it must check.
func (m Model) CheckingOnly(property string) string {
	return checkList.ReplaceAllString(m.Config, "") + "\n" + m.keywordOf(property) + " " + property + "\n"
}

func (m Model) keywordOf(property string) string {
	for _, list := range checkList.FindAllStringSubmatch(m.Config, -1) {
		if slices.Contains(strings.Fields(list[2]), property) {
			return list[1]
		}
	}
	return ""
}
