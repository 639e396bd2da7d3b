package modelcheck

import (
	"regexp"
	"slices"

	"byzlin/internal/check/spectext"
	"byzlin/internal/models/story"
	"byzlin/spec"
	"byzlin/tlc"
)

var byzantine = regexp.MustCompile(`\bByzantine = (\{.+?\})`)

// tell gives nil for a user's model, whose variables may mean anything.
func (t Task) tell(result *tlc.Result) *story.Story {
	text, err := spectext.Load(spec.FS, t.job.Module)
	if t.Object == "" || err != nil {
		return nil
	}
	setting := story.Setting{Property: result.Property, Weakened: func(guard string) bool {
		isIt := regexp.MustCompile(`(^|\.)` + guard + `$`).MatchString
		return slices.ContainsFunc(t.takenOut, isIt) || regexp.MustCompile(`\b`+guard+`\s*<-`).MatchString(t.job.Config)
	}}
	if m := byzantine.FindStringSubmatch(t.job.Config); m != nil {
		setting.Byzantine = m[1]
	}
	if property := text.Definitions[result.Property]; property != nil {
		setting.Claim = property.Comment
	}
	told := story.Tell(result.Counterexample, setting)
	if told != nil {
		told.SwitchedOff = t.switchedOff(text)
	}
	return told
}
