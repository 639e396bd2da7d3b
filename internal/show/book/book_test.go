package book

import (
	"context"
	"fmt"
	"html"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"byzlin/docs"
	"byzlin/examples/python"
	"byzlin/internal/algo"
	"byzlin/internal/check/spectext"
	"byzlin/internal/models/catalogue"
	"byzlin/internal/sim/fault"
	"byzlin/internal/sim/scenario"
	"byzlin/internal/testkit/browsertest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/spec"
)

const markup = `<script>alert("x")</script>`

var written = sync.OnceValues(func() (string, error) {
	runs, err := scenario.ShortRuns(context.Background())
	if err != nil {
		return "", err
	}
	sources := Sources{Go: algo.Source, Python: python.Guest, Paper: docs.Paper, Runs: runs, Stories: map[Without][]string{}}
	for _, f := range fault.All() {
		sources.Faults = append(sources.Faults, Fault{f.Name, f.Summary, f.Object, f.Guard})
	}
	models, _ := catalogue.Models() // Write reports it
	for _, m := range models {
		for _, need := range m.Needs {
			sources.Stories[Without{m.Name, need.Guard}] = []string{"1. the story without " + need.Guard, markup}
		}
	}
	var page strings.Builder
	err = Write(&page, sources)
	return page.String(), err
})

func theBook(t *testing.T) string {
	page, err := written()
	if err != nil {
		t.Fatal(err)
	}
	return page
}

var tag = regexp.MustCompile(`<[^>]*>`)

func textOf(markup string) string { return html.UnescapeString(tag.ReplaceAllString(markup, "")) }

// part gives the page from the last start before an anchor to the next end.
func part(t *testing.T, anchor, start, end string) string {
	t.Helper()
	page := theBook(t)
	at := strings.Index(page, ` id="`+anchor+`"`)
	if at < 0 {
		t.Fatalf("there is no anchor %s", anchor)
	}
	return page[strings.LastIndex(page[:at], start) : at+strings.Index(page[at:], end)]
}

func entryOf(t *testing.T, anchor string) string {
	t.Helper()
	return part(t, anchor, `<div class="entry">`, "</div>")
}

func TestEveryLinkLeadsToOnePlaceInThePage(t *testing.T) {
	page, ids := theBook(t), map[string]int{"top": 1}
	for _, m := range regexp.MustCompile(` id="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		ids[m[1]]++
	}
	for _, m := range regexp.MustCompile(` (?:href|src)="([^"]*)"`).FindAllStringSubmatch(page, -1) {
		if anchor, inPage := strings.CutPrefix(m[1], "#"); !inPage || ids[anchor] != 1 {
			t.Errorf("%s leads to %d places", m[1], ids[anchor])
		}
	}
	if strings.Contains(page, "<script") || !strings.Contains(textOf(page), markup) {
		t.Error("text has become markup, or is lost")
	}
}

func TestEachModuleIsThereWhole(t *testing.T) {
	files, _ := fs.Glob(spec.FS, "*/*.tla")
	words := regexp.MustCompile(`\w+`)
	for _, file := range files {
		source, _ := fs.ReadFile(spec.FS, file)
		name := strings.TrimSuffix(filepath.Base(file), ".tla")
		shown := textOf(part(t, name, "<section", "</section>"))
		_, body, _ := strings.Cut(string(source), "\n")
		for _, word := range words.FindAllString(body, -1) {
			if !strings.Contains(shown, word) {
				t.Errorf("%s lacks the word %s", name, word)
			}
		}
		for _, d := range spectext.Definitions(file, source) {
			entry := entryOf(t, d.FullName())
			if !strings.Contains(textOf(entry), d.Text) {
				t.Errorf("%s is not as the module has it:\n%s", d.FullName(), textOf(entry))
			}
			if _, function, ok := strings.Cut(d.Comment, "Go: "); ok && !regexp.MustCompile(`func (\(.*\) )?`+filepath.Ext(function)[1:]+`\(`).MatchString(textOf(entry)) {
				t.Errorf("%s lacks the source of %s", d.FullName(), function)
			}
		}
	}
}

func TestAChapterOpensWithItsIdeaARunAndThePython(t *testing.T) {
	for _, p := range plans {
		opening := part(t, "chapter-"+p.Name, "<section", "</section>")
		if rows := strings.Count(opening, "<svg"); rows < 6 || rows > 32 {
			t.Errorf("the run of the chapter %s has %d rows", p.Name, rows)
		}
		for _, want := range []string{"The problem.", "The idea.", "def "} {
			if !strings.Contains(textOf(opening), want) {
				t.Errorf("the chapter %s lacks %q", p.Name, want)
			}
		}
	}
	if _, err := quotePython(python.Guest, []string{"Broadcast.nothing"}); err == nil {
		t.Error("a method that does not exist was quoted")
	}
}

func TestAnActionComesBeforeItsGuardsAndHelpers(t *testing.T) {
	page := theBook(t)
	for _, order := range [][]string{
		{"Broadcast.SignReady", "Broadcast.SawNoConflict", "Broadcast.Rivals", "Broadcast.ReadReady", "Broadcast.I3", "Broadcast.Forget"},
		{"Snapshot.ReadCollected", "Snapshot.Note", "Snapshot.Save", "Snapshot.ReportedByQuorum", "Snapshot.Counts", "Snapshot.ForgetResult"},
	} {
		if !slices.IsSortedFunc(order, func(a, b string) int { return strings.Index(page, ` id="`+a+`"`) - strings.Index(page, ` id="`+b+`"`) }) {
			t.Errorf("the page does not have the order %q", order)
		}
	}
}

func TestEachFindingHasItsAttack(t *testing.T) {
	findings := part(t, "findings", "<section", "</section>")
	// The attack on the round robin is a run that stops, so no step of it is refused.
	if drawn, refused := strings.Count(findings, `<ol class="run">`), strings.Count(findings, `class="refused"`); drawn != 9 || refused != 8 {
		t.Errorf("%d attacks are drawn, of which %d have a step that is refused", drawn, refused)
	}
}

func TestANameLinksToTheDefinitionInScope(t *testing.T) {
	for _, c := range []struct {
		in, link string
		want     bool
	}{
		{"Broadcast.InvokeDeliver", "Broadcast.InCall", true},
		{"Snapshot.InvokeSnapshot", "Snapshot.InCall", true},
		{"Transfer.Pay", "Log.InCall", true},
		{"RetiringBroadcast.EchoInInstance", "Broadcast.Echo", true},
		{"Arrays.Bottom", "Group.Proc", true},
		{"Broadcast.ReadSend", "Broadcast.send", true},
		{"Broadcast.EnoughSigners", "Group.CertificateSize", true},
		{"Broadcast.SawNoConflict", "Broadcast.I3", true}, // in its comment
		{"SnapshotRefinement.RefinesAbstractSnapshot", "AbstractSnapshot.Spec", true},
		{"SnapshotRefinement.Abstract", "AbstractSnapshot.start", true},
		{"Log.SnapshotIsFresh", "Log.floor", false}, // a field of that name
	} {
		if got := strings.Contains(entryOf(t, c.in), `<a href="#`+c.link+`">`); got != c.want {
			t.Errorf("%s links to %s: %v", c.in, c.link, got)
		}
	}
}

func TestEachGuardLeadsToItsCounterexampleAndItsFaults(t *testing.T) {
	guards, err := catalogue.Guards()
	if err != nil {
		t.Fatal(err)
	}
	caught := map[string]bool{}
	for _, g := range guards {
		entry := entryOf(t, g.FullName())
		links := regexp.MustCompile(`"#(without-[^"]*)"`).FindAllStringSubmatch(entry, -1)
		if len(links) != len(g.Witnesses) {
			t.Fatalf("%s has %d witnesses, and %d links to one", g.FullName(), len(g.Witnesses), len(links))
		}
		for i, w := range g.Witnesses {
			if shown := textOf(part(t, links[i][1], "<div", "</div>")); !strings.Contains(shown, w.Model.Name+" --without "+g.FullName()) || !strings.Contains(shown, "the story without") {
				t.Errorf("%s leads to %s", g.FullName(), shown)
			}
		}
		for _, f := range fault.All() {
			caught[f.Name] = caught[f.Name] || f.Guard == g.Name && strings.Contains(entry, `"#fault-`+f.Name+`"`)
		}
	}
	for name, ok := range caught {
		if !ok {
			t.Errorf("no guard leads to the fault %s", name)
		}
	}
}

func TestTheBookInABrowser(t *testing.T) {
	shorttest.Skip(t, "a browser")
	browser := browsertest.Start(t)
	do := func(actions ...chromedp.Action[chromedp.Void]) {
		if err := chromedp.Do(browser, actions...); err != nil {
			t.Fatal(err)
		}
	}
	holds := func(expression string) bool {
		ok, err := chromedp.Run(browser, chromedp.Evaluate[bool](expression))
		if err != nil {
			t.Fatal(err)
		}
		return ok
	}
	do(chromedp.Navigate(browsertest.Address(t, theBook(t))))
	for _, view := range []struct {
		width  int64
		scheme string
	}{{1400, "light"}, {380, "dark"}} {
		do(chromedp.EmulateViewport(view.width, 900))
		media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: view.scheme}}}
		if _, err := chromedp.Call(browser, emulation.SetEmulatedMedia, media); err != nil {
			t.Fatal(err)
		}
		for what, expression := range map[string]string{
			"fits the window":          `document.documentElement.scrollWidth <= innerWidth`,
			"has the scheme's colours": fmt.Sprintf(`(getComputedStyle(document.body).backgroundColor == "rgb(255, 255, 255)") == %v`, view.scheme == "light"),
			"has Go beside an action, or below it if narrow": fmt.Sprintf(`{
				const [tla, go] = [...document.getElementById("Broadcast.SignReady").closest(".pair").children].map(e => e.getBoundingClientRect());
				%v ? go.left >= tla.right : go.top >= tla.bottom }`, view.width > 1200),
			"shows a guard and its rule after a click on its name": `{
				document.getElementById("Broadcast.SignReady").closest("pre").querySelector('[href="#Broadcast.SawNoConflict"]').click();
				const target = document.querySelector(":target"), box = target.closest(".entry").getBoundingClientRect();
				target.id == "Broadcast.SawNoConflict" && box.top >= 0 && box.bottom <= innerHeight }`,
		} {
			if !holds(expression) {
				t.Errorf("%+v: it is false that the page %s", view, what)
			}
		}
	}
}
