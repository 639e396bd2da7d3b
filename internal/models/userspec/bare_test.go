package userspec

import (
	"archive/zip"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"byzlin/internal/models/catalogue"
	"byzlin/internal/models/modelcheck"
	"byzlin/internal/models/usertext"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/tlc"
)

// specCase is a spec with its right result: a model, or a trace spec if there is a trace.
type specCase struct {
	// folder has the files, or else body and config make M.tla and M.cfg. module is M unless it is given.
	folder, module, body, config string
	// trace names a file of the folder, or is the text of one. readsAs is the name by which bare TLC reads it, if not t.jsonl.
	trace, readsAs string
	opts           Options
	timeout        time.Duration

	want verdict.Kind
	line int
	// says is in the verdict, and lacks is not.
	says, lacks string
	// exception is true if the spec is accepted although bare TLC fails it: by an expected violation, or a deadlock at the end.
	exception bool
	// noBare is true if bare TLC cannot run the spec, or would not end.
	noBare bool
	// always is true of a trace spec that is tried on TLC 1.7 in every run, and not only in a long one.
	always bool
}

func findChecker(t *testing.T) (checker *tlc.Checker, hasJSON bool) {
	t.Helper()
	shorttest.Skip(t, "TLC")
	t.Setenv("JAVA_TOOL_OPTIONS", "-XX:TieredStopAtLevel=1") // cheaper for short runs
	checker, err := tlc.Find(t.Context(), tlc.FindOptions{})
	if err != nil {
		t.Fatal(err)
	}
	jar, err := zip.OpenReader(checker.Jar())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = jar.Close() }()
	_, err = fs.Stat(jar, "tla2sany/StandardModules/Json.tla")
	return checker, err == nil
}

// runCases gives each case to tracecheck and to bare TLC. TLC 1.7 gets a module Json in plain TLA+, but has no postconditions.
func runCases(t *testing.T, cases map[string]specCase) {
	checker, hasJSON := findChecker(t)
	for name, c := range cases {
		dir := c.write(t, hasJSON)
		config, _ := os.ReadFile(filepath.Join(dir, c.root()+".cfg"))
		if !hasJSON && (usertext.Has(string(config), "POSTCONDITION") || c.trace != "" && !c.always && !shorttest.Long()) {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			got := c.judge(t, checker, dir)
			text := strings.Join(strings.Fields(said(got)), " ")
			if got.Verdict != c.want || got.Line != c.line || !strings.Contains(text, c.says) || c.lacks != "" && strings.Contains(text, c.lacks) {
				t.Errorf("got %+v", got)
			}
			if !c.noBare {
				c.compareWithBare(t, checker, dir, got.Verdict, text)
			}
		})
	}
}

func (c specCase) root() string { return cmp.Or(c.module, "M") }

func (c specCase) traceName() string {
	if strings.HasSuffix(c.trace, ".jsonl") {
		return c.trace
	}
	return "t.jsonl"
}

func (c specCase) write(t *testing.T, hasJSON bool) string {
	dir := t.TempDir()
	var err error
	put := func(name, text string) {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	if c.folder != "" {
		err = os.CopyFS(dir, os.DirFS(c.folder))
	}
	if c.body != "" {
		put("M.tla", "---- MODULE M ----\n"+c.body+"\n====\n")
	}
	if c.config != "" {
		put(c.root()+".cfg", c.config)
	}
	if c.trace != "" && c.trace != c.traceName() {
		put(c.traceName(), c.trace)
	}
	if c.trace != "" && !hasJSON {
		put("Json.tla", fmt.Sprintf("---- MODULE Json ----\nndJsonDeserialize(path) == IF path = \"conf.jsonl\" THEN %s ELSE %s\n====\n",
			asSequence(t, filepath.Join(dir, "conf.jsonl")), asSequence(t, filepath.Join(dir, c.traceName()))))
	}
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func asSequence(t *testing.T, path string) string {
	text, _ := os.ReadFile(path) // a case need not have the file
	var entries []string
	if read, _, err := readTrace(t.Context(), strings.NewReader(string(text)), readOptions{}); err == nil {
		for _, l := range read.lines {
			entries = append(entries, l.expr)
		}
	}
	return "<<" + strings.Join(entries, ", ") + ">>"
}

func (c specCase) judge(t *testing.T, checker *tlc.Checker, dir string) verdict.Result {
	ctx, cancel := context.WithTimeout(t.Context(), cmp.Or(c.timeout, 10*time.Minute))
	defer cancel()
	spec := filepath.Join(dir, c.root()+".tla")
	if c.trace == "" {
		tasks, err := modelcheck.Selection{Names: []string{spec}, Overrides: c.opts.Overrides}.Tasks()
		if err != nil {
			t.Fatal(err)
		}
		return tasks[0].Check(ctx, func(context.Context) (*tlc.Checker, error) { return checker, nil }, 2, nil).Result()
	}
	path := filepath.Join(dir, c.traceName())
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return Validate(ctx, checker, path, strings.NewReader(string(text)), spec, c.opts)
}

// bareWarning finds a line of each warning in what TLC prints for people.
var bareWarning = regexp.MustCompile(`(?m)^(?:!! WARNING: |Warning: )(.+)$|^(The (?:PlusCal|TLA\+ translation|field name) .+)$`)

func (c specCase) compareWithBare(t *testing.T, checker *tlc.Checker, dir string, got verdict.Kind, text string) {
	if c.trace != "" {
		if err := os.Rename(filepath.Join(dir, c.traceName()), filepath.Join(dir, cmp.Or(c.readsAs, "t.jsonl"))); err != nil {
			t.Fatal(err)
		}
	}
	temp := t.TempDir()
	if err := errors.Join(os.Mkdir(filepath.Join(temp, ".tlaplus"), 0o700),
		os.WriteFile(filepath.Join(temp, ".tlaplus", "esc.txt"), []byte("NO_STATISTICS\n"), 0o600)); err != nil {
		t.Fatal(err)
	}
	bare := exec.CommandContext(t.Context(), checker.Java(), "-XX:+UseParallelGC", "-Djava.io.tmpdir="+temp, "-Duser.home="+temp,
		"-cp", checker.Jar(), "tlc2.TLC", "-fpmem", "0.01", "-seed", "1", "-fp", "0", c.root())
	bare.Dir = dir
	out, err := bare.Output()
	if !strings.Contains(string(out), "Finished in") {
		t.Fatalf("bare TLC did not finish: %v\n%s", err, out)
	}
	failed := err != nil || strings.Contains(string(out), "\nError: ")
	allowed := strings.Contains(string(out), "Deadlock reached") && strings.Contains(text, "are matched") || strings.Contains(text, "as expected")
	if overruled := failed && got == verdict.Accepted; overruled != c.exception || overruled && !allowed {
		t.Errorf("the verdict is %s, and bare TLC says: %v\n%s", got, err, out)
	}
	for _, warning := range bareWarning.FindAllStringSubmatch(string(out), -1) {
		if words := strings.Join(strings.Fields(warning[1]+warning[2]), " "); !strings.Contains(text, words) {
			t.Errorf("bare TLC warns %q, and the verdict says only: %s", words, text)
		}
	}
}

const lock = "../../../examples/lock"

func TestModelsBesideBareTLC(t *testing.T) {
	const counter = "VARIABLE x\nInit == x = 0\nNext == x' = (x + 1) % 5\nSmall == x < 3\n"
	cases := map[string]specCase{
		"the violation that a lone comment expects": {folder: "testdata/expect-alone", want: verdict.Rejected, says: "expected to violate Safe"},
		"a stale translation":                       {folder: "testdata/stale-pluscal", want: verdict.Accepted, says: "PlusCal algorithm in module M has changed"},
		"a random element":                          {folder: "testdata/random-element", config: "INIT Init NEXT Next", want: verdict.Accepted, says: "seed 1"},
		"the last state is left out":                {folder: "testdata/counterexample-lacks-last", want: verdict.Rejected, says: "has left out the violating state"},
		"a later state is left out": {
			body:   "EXTENDS Naturals\nVARIABLE x\nInit == x = 0\nNext == /\\ x' = x + 1 \\/ (x = 2 /\\ x' = x + \"a\")\nSmall == x < 3",
			config: "INIT Init NEXT Next INVARIANT Small", want: verdict.Rejected, says: "has left out the violating state",
		},
		"an expected violation, and a warning of the parser": {
			body:   "EXTENDS Naturals, A, B\n" + counter + "R == [x |-> 1]\n====\n---- MODULE A ----\nSame == 1\n====\n---- MODULE B ----\nSame == 2",
			config: "\n  \\* expect: violates Small\nINIT Init NEXT Next INVARIANT Small",
			want:   verdict.Accepted, says: "'Same' conflicts", lacks: "left out", exception: true,
		},
	}
	if shorttest.Long() {
		cases["the lock"] = specCase{folder: lock, module: "Lock", want: verdict.Accepted}
		cases["a dead action"] = specCase{folder: "testdata/dead-action", want: verdict.Accepted}
		cases["a count of states alone"] = specCase{
			body: "EXTENDS Naturals\n" + counter, config: "\\* states: 4\nINIT Init NEXT Next", want: verdict.Rejected, says: "in 5 states",
		}
		addSmallModels(t, cases)
	}
	runCases(t, cases)
}

// addSmallModels adds our own models that have few states, as a user would export them.
func addSmallModels(t *testing.T, cases map[string]specCase) {
	dir := t.TempDir()
	models, err := catalogue.Models()
	if err := errors.Join(err, catalogue.Export(dir, catalogue.Modules(), false)); err != nil {
		t.Fatal(err)
	}
	for _, m := range models {
		if 0 < m.States && m.States < 150 {
			cases[m.Name] = specCase{folder: dir, module: m.Module, config: m.Config, want: verdict.Accepted}
		}
	}
}
