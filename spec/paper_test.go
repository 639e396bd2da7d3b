package spec_test

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"byzlin/internal/models/catalogue"
)

var repository = os.DirFS("..")

// The page about the paper points at models, tests, files and definitions, which must not drift away from it.
func TestWhatThePaperPageNamesExists(t *testing.T) {
	page := read(t, "docs/paper.md")
	for _, name := range unknownNames(t, page) {
		t.Errorf("docs/paper.md names %s, which does not exist", name)
	}
	models, err := catalogue.Models()
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range models {
		if strings.HasPrefix(m.Name, "paper-") && !strings.Contains(page, "`"+m.Name+"`") {
			t.Errorf("docs/paper.md does not explain the model %s", m.Name)
		}
	}
}

func TestEachKindOfUnknownNameIsNoticed(t *testing.T) {
	names := []string{"paper-nothing", "TestNothing", "Nothing.tla", "internal/nothing", "snapshot.nothing", "NoSuchGuard"}
	if got := unknownNames(t, "`"+strings.Join(names, "` `")+"`"); !slices.Equal(got, names) {
		t.Errorf("got %q, want %q", got, names)
	}
}

// unknownNames tells by its shape what each name in backquotes is, and looks for it.
func unknownNames(t *testing.T, page string) (unknown []string) {
	t.Helper()
	modules, tests, definitions := catalogue.Modules(), sources(t, ".", "_test.go"), sources(t, "spec", ".tla")
	kinds := []struct {
		shape  string
		exists func(name string) bool
	}{
		{`^[a-z]+(-[a-z0-9]+)+$`, func(name string) bool { _, err := catalogue.Lookup(name); return err == nil }},
		{`^Test\w+$`, func(name string) bool { return strings.Contains(tests, "\nfunc "+name+"(") }},
		{`^\w+\.tla$`, func(name string) bool { return modules[name] != nil }},
		{`^\w+/[\w/.]+$`, func(name string) bool { _, err := fs.Stat(repository, name); return err == nil }},
		{`^[a-z]+\.\w+$`, func(name string) bool {
			pkg, function, _ := strings.Cut(name, ".")
			return matches(`\nfunc (\(.*?\) )?`+function+`\(`, sources(t, path.Join("internal/algo", pkg), ".go"))
		}},
		{`^[A-Z]\w+$`, func(name string) bool { return matches(`\n`+name+`(\(.*?\))? ==`, definitions) }},
	}
	for _, quoted := range regexp.MustCompile("`([^`]+)`").FindAllStringSubmatch(page, -1) {
		for _, kind := range kinds {
			if name := quoted[1]; matches(kind.shape, name) {
				if !kind.exists(name) {
					unknown = append(unknown, name)
				}
				break
			}
		}
	}
	return unknown
}

func matches(pattern, text string) bool { return regexp.MustCompile(pattern).MatchString(text) }

// sources joins the files under dir whose names end in suffix.
func sources(t *testing.T, dir, suffix string) string {
	t.Helper()
	var all strings.Builder
	err := fs.WalkDir(repository, dir, func(name string, _ fs.DirEntry, err error) error {
		if err == nil && strings.HasSuffix(name, suffix) {
			all.WriteString(read(t, name))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all.String()
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := fs.ReadFile(repository, name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}
