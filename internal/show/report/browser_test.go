package report

import (
	"context"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"byzlin/internal/testkit/browsertest"
)

// tab is a report in the browser.
type tab struct {
	*testing.T
	ctx  context.Context
	size int // of the file
}

// openReport shows a report of traces whose first has steps to draw.
func openReport(t *testing.T, browser context.Context, limit int, traces ...Trace) tab {
	t.Helper()
	var page strings.Builder
	if err := writeHTML(t.Context(), &page, traces, limit); err != nil {
		t.Fatal(err)
	}
	p := tab{t, browser, page.Len()}
	p.do(chromedp.Navigate(browsertest.Address(t, page.String())), chromedp.WaitVisible(chromedp.CSS("#viewer")))
	return p
}

func (p tab) do(actions ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	ctx, cancel := context.WithTimeout(p.ctx, time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, actions...); err != nil {
		p.Fatal(err)
	}
}

func evaluate[T any](p tab, expression string) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	if err != nil {
		p.Fatal(err)
	}
	return value
}

func (p tab) texts(selector string) []string {
	p.Helper()
	return evaluate[[]string](p, "[...document.querySelectorAll("+strconv.Quote(selector)+")].map(e => e.textContent)")
}

func (p tab) wantText(selector, want string) {
	p.Helper()
	if got := strings.Join(p.texts(selector), "|"); !strings.Contains(got, want) {
		p.Errorf("%s shows %q, want %q in it", selector, got, want)
	}
}

func (p tab) wantCount(selector string, want int) {
	p.Helper()
	if got := len(p.texts(selector)); got != want {
		p.Errorf("there are %d of %s, want %d", got, selector, want)
	}
}

// wantLine checks that a line is selected, and can be seen in the list and in the lanes.
func (p tab) wantLine(line int) {
	p.Helper()
	p.wantText("#selected", "Line "+strconv.Itoa(line)+":")
	p.wantCount("#lanes circle.cursor", 1)
	if !evaluate[bool](p, `{
		const row = document.querySelector("[aria-selected=true]").getBoundingClientRect();
		const list = document.getElementById("steps").getBoundingClientRect();
		row.top >= list.top - 1 && row.bottom <= list.bottom + 1 }`) {
		p.Errorf("line %d is scrolled out of the list", line)
	}
}

func (p tab) click(selector string) {
	p.Helper()
	at := evaluate[[2]float64](p, `{
		const target = document.querySelector(`+strconv.Quote(selector)+`);
		target.scrollIntoView({block: "nearest"});
		const box = target.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2] }`)
	p.do(chromedp.MouseClickXY(at[0], at[1]))
}

func (p tab) press(keys string, options ...chromedp.KeyOption) {
	p.Helper()
	p.do(chromedp.KeyEvent(keys, options...))
}
