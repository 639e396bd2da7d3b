package usertext

import (
	"regexp"
	"slices"
	"strings"
)

var (
	configKeyword = regexp.MustCompile(`\b(?:CONSTANTS?|(?:ACTION_|TYPE_)?CONSTRAINTS?|INVARIANTS?|INIT|NEXT|VIEW|SYMMETRY|SPECIFICATION|` +
		`PROPERTY|PROPERTIES|TYPE|CHECK_DEADLOCK|ALIAS|POSTCONDITIONS?|_PERIODIC|_RL_REWARD|_POSSIBLE)\b`)
	constantEntry = regexp.MustCompile(`([\w!]+)\s*(?:\([^)]*\)\s*)?(?:=|<-)`)
)

// HasKeyword reports whether a text has a keyword of configurations in its code.
func HasKeyword(text string) bool { return configKeyword.MatchString(Code(text)) }

// span is a part of a text, by offsets.
type span struct{ from, to int }

// configSections returns the sections, from their keyword on, whose keyword begins with the prefix.
func configSections(code, prefix string) (found []span) {
	keywords := configKeyword.FindAllStringIndex(code, -1)
	for i, keyword := range keywords {
		end := len(code)
		if i+1 < len(keywords) {
			end = keywords[i+1][0]
		}
		if strings.HasPrefix(code[keyword[0]:], prefix) {
			found = append(found, span{keyword[0], end})
		}
	}
	return found
}

// Section returns the words that follow a keyword, given in the singular, wherever a configuration has it.
func Section(config, keyword string) (words []string) {
	code := Blank(config)
	for _, s := range configSections(code, strings.TrimSuffix(keyword, "Y")) {
		words = append(words, word.FindAllString(code[s.from:s.to], -1)[1:]...)
	}
	return words
}

// WithoutSection blanks each section of a configuration that has this keyword.
func WithoutSection(config, keyword string) string {
	for _, s := range configSections(Blank(config), strings.TrimSuffix(keyword, "Y")) {
		config = config[:s.from] + spaces(config[s.from:s.to]) + config[s.to:]
	}
	return config
}

// constantEntries returns where a configuration gives this constant a value or a definition.
func constantEntries(config, name string) (found []span) {
	code := Blank(config)
	for _, s := range configSections(code, "CONSTANT") {
		entries := constantEntry.FindAllStringSubmatchIndex(code[s.from:s.to], -1)
		for i, entry := range entries {
			end := s.to
			if i+1 < len(entries) {
				end = s.from + entries[i+1][0]
			}
			if code[s.from+entry[2]:s.from+entry[3]] == name {
				found = append(found, span{s.from + entry[0], end})
			}
		}
	}
	return found
}

// Constant returns what a configuration says of a constant, such as "= {1, 2}" or "<- Other", or else "".
func Constant(config, name string) string {
	for _, s := range constantEntries(config, name) {
		entry := mapSource(config[s.from+len(name):s.to], func(literal string) string { return literal }, spaces)
		return strings.Join(strings.Fields(entry), " ")
	}
	return ""
}

// WithConstant puts an assignment, such as "= 3" or "<- Other", in the place of those that the constant has.
func WithConstant(config, name, assignment string) string {
	for _, s := range slices.Backward(constantEntries(config, name)) {
		config = config[:s.from] + spaces(config[s.from:s.to]) + config[s.to:]
	}
	return config + "\nCONSTANT " + name + " " + assignment + "\n"
}
