package book

import (
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"regexp"
	"strings"
)

// attacks has TLC's counterexample to each finding, so that the book needs no Java. A test writes these files, and keeps them current.
//
//go:embed attacks
var attacks embed.FS

type attack struct {
	diagram
	Ending []string `json:"ending"`
}

// finding is a numbered section of docs/paper.md, with the attack on the algorithm that lacks its repair.
type finding struct {
	Number, Title, Model string
	Text                 template.HTML
	Attack               attack
}

var findingRow = regexp.MustCompile("(?m)^\\| (\\d+) \\| `(paper-[\\w-]+)` \\|")

func (b *book) readFindings() error {
	page := strings.ReplaceAll(b.Paper, "\r\n", "\n")
	for _, listed := range findingRow.FindAllStringSubmatch(page, -1) {
		f := finding{Number: listed[1], Model: listed[2]}
		_, section, found := strings.Cut(page, "\n### "+f.Number+". ")
		if !found {
			return fmt.Errorf("docs/paper.md has no section on finding %s", f.Number)
		}
		section, _, _ = strings.Cut(section, "\n#")
		f.Title, section, _ = strings.Cut(section, "\n")
		// The page's links are relative to its own folder, and those within it lead nowhere in the book.
		f.Text = b.prose.guide(strings.NewReplacer("](#", "](docs/paper.md#", "](../", "](../", "](", "](docs/").Replace(section))
		stored, err := attacks.ReadFile("attacks/" + f.Model + ".json")
		if err == nil {
			err = json.Unmarshal(stored, &f.Attack)
		}
		if err != nil {
			return fmt.Errorf("the attack of finding %s: %w", f.Number, err)
		}
		b.Findings = append(b.Findings, f)
	}
	return nil
}
