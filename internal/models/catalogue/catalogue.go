// Package catalogue lists the embedded TLA+ modules and models.
//
// A model is a file spec/<object>/<name>.cfg that begins with comments:
//
//	\* module: MCBroadcast
//	\* about: one line
//	\* expect: holds                  or: violates NAME, violates deadlock
//	\* tier: long                     optional; the default is quick
//	\* simulate: runs=100 depth=50    optional; sample instead of visiting every state
//	\* states: 7208                   optional; the number of distinct states
//	\* needs: SawNoConflict for I3    optional, repeated; with this guard as TRUE, the model violates this property
//	\* without: closed arrays, ...    optional; the repairs to the paper that the model undoes
//	\* sizes: search up to n=5 correct=3, else runs=100 depth=50
//	                                  optional; the model is defined for every n, and this is how to check it
package catalogue

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"byzlin/spec"
	"byzlin/tlc"
)

// Model is a configuration with the outcome that it should have.
type Model struct {
	Name, Object  string
	Module, About string
	// Violates is the property that must fail, or "" if all must hold.
	Violates   string
	Long       bool
	Simulation *tlc.Simulation
	// States is the expected number of distinct states, or 0 if none is given.
	States int64
	Config string
	// Needs lists the guards of which the model is a witness.
	Needs []Need
	// Without names, in words, the repairs that the model undoes.
	Without []string
	// Sizes is nil for a model of one size.
	Sizes *Sizes
}

// Job returns the model as TLC takes it.
func (m Model) Job() tlc.Job {
	job := tlc.Job{Module: m.Module, Config: m.Config, Files: Modules(), Simulation: m.Simulation}
	if !m.Long { // in a run of seconds, Java's optimizing compiler costs more than it saves
		job.JVMArgs = []string{"-XX:TieredStopAtLevel=1"}
	}
	return job
}

// Modules returns every embedded module by its file name, without its folder. The caller may change the map.
func Modules() map[string][]byte { return maps.Clone(embeddedModules()) }

var embeddedModules = sync.OnceValue(func() map[string][]byte {
	modules, err := readFlat(spec.FS, ".tla")
	if err != nil {
		panic(err) // a mistake in this repository, which its tests catch
	}
	return modules
})

// Models returns every embedded model, ordered by object and name.
func Models() ([]Model, error) { return readModels(spec.FS) }

// Lookup returns the model with this name.
func Lookup(name string) (Model, error) {
	models, err := Models()
	if err != nil {
		return Model{}, err
	}
	for _, m := range models {
		if m.Name == name {
			return m, nil
		}
	}
	return Model{}, fmt.Errorf("there is no model %q; `tracecheck model --list` names them all", name)
}

func readFlat(fsys fs.FS, extension string) (map[string][]byte, error) {
	paths, err := fs.Glob(fsys, "*/*"+extension)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, p := range paths {
		name := path.Base(p)
		if _, taken := files[name]; taken {
			return nil, fmt.Errorf("spec/%s: another folder has a file of this name", p)
		}
		if files[name], err = fs.ReadFile(fsys, p); err != nil {
			return nil, err
		}
	}
	return files, nil
}

func readModels(fsys fs.FS) ([]Model, error) {
	configs, err := readFlat(fsys, ".cfg")
	if err != nil {
		return nil, err
	}
	paths, err := fs.Glob(fsys, "*/*.cfg")
	if err != nil {
		return nil, err
	}
	models := make([]Model, len(paths))
	for i, p := range paths {
		file := path.Base(p)
		models[i] = Model{Name: strings.TrimSuffix(file, ".cfg"), Object: path.Dir(p), Config: string(configs[file])}
		if err := models[i].readHeader(); err != nil {
			return nil, fmt.Errorf("spec/%s: %w", p, err)
		}
	}
	return models, nil
}

var (
	headerField = regexp.MustCompile(`^\\\*\s*(module|about|expect|tier|simulate|states|needs|without|sizes):\s*(.*?)\s*$`)
	// strayExpectation is a comment, anywhere, that its author meant to be obeyed.
	strayExpectation = regexp.MustCompile(`(?i)\*\s*expect(?:s|ed)?\s*:\s*violat`)
)

// Described returns what the leading comments of a user's configuration say, each of which counts by itself.
// One that cannot be read may be prose, and gives a warning. But an expected violation must not go unchecked.
func Described(config string) (m Model, warnings []string, err error) {
	m.Config = config
	_, unread := m.readFields()
	for _, problem := range unread {
		warnings = append(warnings, "a comment of the configuration is ignored: "+problem.Error())
	}
	if at := strayExpectation.FindStringIndex(config); at != nil && m.Violates == "" {
		err = fmt.Errorf(`line %d of the configuration: write "\* expect: violates NAME" on a line of its own, at the top`,
			1+strings.Count(config[:at[0]], "\n"))
	}
	return m, warnings, err
}

func (m *Model) readHeader() error {
	hasExpectation, unread := m.readFields()
	if len(unread) > 0 {
		return unread[0]
	}
	if m.Module == "" || m.About == "" || !hasExpectation {
		return errors.New("the leading comments must give module, about and expect")
	}
	return nil
}

func (m *Model) readFields() (hasExpectation bool, unread []error) {
	for i, line := range strings.Split(m.Config, "\n") {
		if line = strings.TrimSpace(line); line != "" && !strings.HasPrefix(line, `\*`) {
			break
		}
		field := headerField.FindStringSubmatch(line)
		if field == nil {
			continue
		}
		if read := *m; read.setField(field[1], field[2]) {
			*m, hasExpectation = read, hasExpectation || field[1] == "expect"
		} else {
			unread = append(unread, fmt.Errorf("line %d: %q is no value for %s", i+1, field[2], field[1]))
		}
	}
	return hasExpectation, unread
}

func (m *Model) setField(name, value string) (ok bool) {
	switch name {
	case "module":
		m.Module = value
	case "about":
		m.About = value
	case "expect":
		if value != "holds" {
			m.Violates, ok = strings.CutPrefix(value, "violates ")
			return ok && !strings.Contains(m.Violates, " ")
		}
	case "tier":
		m.Long = value == "long"
		return m.Long || value == "quick"
	case "simulate":
		m.Simulation = &tlc.Simulation{Seed: 1}
		_, err := fmt.Sscanf(value, "runs=%d depth=%d", &m.Simulation.Count, &m.Simulation.Depth)
		return err == nil && m.Simulation.Count > 0 && m.Simulation.Depth > 0
	case "states":
		m.States, _ = strconv.ParseInt(strings.ReplaceAll(value, ",", ""), 10, 64)
		return m.States > 0
	case "needs":
		words := strings.Fields(value)
		if len(words) != 3 || words[1] != "for" {
			return false
		}
		m.Needs = append(m.Needs, Need{Guard: words[0], Property: words[2]})
	case "sizes":
		m.Sizes, ok = parseSizes(value)
		return ok
	case "without":
		m.Without = strings.Split(value, ", ")
	}
	return true
}
