package spectext

import (
	"maps"
	"regexp"
	"slices"
	"strings"
)

// Kind is the reason for which a guard is there. The header of its section gives it.
type Kind string

// The kinds of guard, as the headers spell them.
const (
	Safety      Kind = "safety"
	Bounds      Kind = "bounds"
	Environment Kind = "the environment"
	Shape       Kind = "the shape of a call"
)

// Duties and bans are there so that calls return. They are listed with the guards, and have witnesses as those do.
const (
	Duty Kind = "a duty"
	Ban  Kind = "a ban"
)

var otherHeaders = map[string]Kind{"(* Duties *)": Duty, "(* Bans *)": Ban}

var (
	guardsHeader = regexp.MustCompile(`^\(\* Guards: (safety|bounds|the environment|the shape of a call)(?:[,.]| *\*\))`)
	restates     = regexp.MustCompile(`Restates: (.*)\.$`)
	imported     = regexp.MustCompile(`\b(?:EXTENDS|INSTANCE)\s+(\w+(?:\s*,\s*\w+)*)`)
)

// sectionAt gives the kind of the guards from line i on. A section ends at a rule, or at the next block of comments.
func sectionAt(lines []string, i int, before Kind) Kind {
	if m := guardsHeader.FindStringSubmatch(lines[i]); m != nil {
		return Kind(m[1])
	}
	if kind, ok := otherHeaders[lines[i]]; ok {
		return kind
	}
	startsBlock := strings.HasPrefix(lines[i], "(*") && (i == 0 || !strings.HasPrefix(lines[i-1], "(*"))
	if startsBlock || strings.HasPrefix(lines[i], "----") || strings.HasPrefix(lines[i], "====") {
		return ""
	}
	return before
}

// Guards lists the guards of a module and of all that it extends or instantiates. The files go by their base names.
func Guards(files map[string][]byte, module string) []*Definition {
	var guards []*Definition
	modules := []string{module}
	for i := 0; i < len(modules); i++ {
		file := modules[i] + ".tla"
		text := parse(file, files[file])
		for _, d := range text.definitions {
			if d.Kind != "" {
				guards = append(guards, d)
			}
		}
		for _, name := range text.imports {
			if !slices.Contains(modules, name) {
				modules = append(modules, name)
			}
		}
	}
	return guards
}

// Void is the definition with which a guard, a ban or a duty asks for nothing.
func (k Kind) Void() string {
	if k == Duty {
		return "FALSE"
	}
	return "TRUE"
}

// FullName is "Module.Name".
func (d *Definition) FullName() string { return d.Module + "." + d.Name }

// IsCalled reports whether the name, with or without a module, is that of the definition.
func (d *Definition) IsCalled(name string) bool { return name == d.Name || name == d.FullName() }

// Restates lists, as "Module.Property", what a guard's comment says that it takes over from a lower layer.
func (d *Definition) Restates() []string {
	if m := restates.FindStringSubmatch(d.Comment); m != nil {
		return strings.Split(m[1], ", ")
	}
	return nil
}

// TakeOut returns the files with the guards defined as TRUE, and duties as FALSE. Every other line keeps its number.
func TakeOut(files map[string][]byte, guards ...*Definition) map[string][]byte {
	files = maps.Clone(files)
	for _, guard := range guards {
		lines := linesOf(files[guard.Module+".tla"])
		own := lines[guard.Line-1:][:strings.Count(guard.Text, "\n")+1]
		clear(own)
		own[0] = definitionStart.FindString(guard.Text) + " " + guard.Kind.Void()
		files[guard.Module+".tla"] = []byte(strings.Join(lines, "\n"))
	}
	return files
}
