package main

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"byzlin/internal/testkit/shorttest"
)

// overrideClass is a class file, built by hand so that the test needs no compiler, of:
//
//	public class Mine { public static tlc2.value.impl.Value Weight() { return tlc2.value.impl.IntValue.gen(7); } }
func overrideClass() string {
	raw := func(digits string) string {
		data, _ := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
		return string(data)
	}
	text := func(s string) string { return string([]byte{1, 0, byte(len(s))}) + s }
	return raw("cafebabe 0000 0034 000e") +
		text("Mine") + raw("07 0001") + text("java/lang/Object") + raw("07 0003") + // constants 1 to 4
		text("Weight") + text("()Ltlc2/value/impl/Value;") + text("Code") + // 5 to 7
		text("tlc2/value/impl/IntValue") + raw("07 0008") + text("gen") + text("(I)Ltlc2/value/impl/IntValue;") + // 8 to 11
		raw("0c 000a 000b 0a 0009 000c") + // 12 and 13, the method to call
		raw("0021 0002 0004 0000 0000 0001") + // public, with one method
		raw("0009 0005 0006 0001 0007 00000012 0001 0000 00000006 1007 b8000d b0 0000 0000") + raw("0000")
}

func TestModelsOfOtherPeople(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const (
		cycle  = "Init == x = 0\nNext == x' = (x + 1) % 3\n"
		config = "INIT Init NEXT Next INVARIANT Inv"
	)
	type outcome struct {
		code int
		says string
	}
	for name, test := range map[string]struct {
		extends, body, config string
		beside                map[string]string
		flags                 []string
		want                  outcome
		// onOld is the outcome on TLC 1.7, if it differs.
		onOld outcome
	}{
		"Java override": {
			body: cycle + "Weight == 0\nInv == x + Weight < 7", config: config, beside: map[string]string{"Mine.class": overrideClass()},
			want: outcome{1, "violates Inv"},
		},
		"wrong on 1.7": {
			body: cycle + "Inv == Tail([[i \\in 1..2 |-> 0] EXCEPT ![2] = 1])[1] = x - x", config: config,
			want: outcome{1, "violates Inv"}, onOld: outcome{0, "mends most of them: get tla2tools.jar"},
		},
		"strings outside ASCII": {
			body:   "CONSTANT Last\nInit == x = \"中\"\nNext == x' \\in {\"席\", Last}\nInv == Len(x) = 1 /\\ x # Last",
			config: config + ` CONSTANT Last = "伭"`, want: outcome{1, `x = "伭"`},
		},
		"endless recursion": {
			body: "RECURSIVE F(_)\nF(k) == 1 + F(k)\nInit == x = 0\nNext == x' = F(x)", config: "INIT Init NEXT Next",
			want: outcome{3, "stack overflow"},
		},
		"prints": {body: cycle + "ASSUME PrintT(<<\"answer\", 6 * 7>>)\nInv == x < 3", config: config, want: outcome{0, `printed: <<"answer", 42>>`}},
		"exit in the violating step": {
			body: "Init == x = 0\nNext == x' = x + 1 /\\ TLCSet(\"exit\", x' = 2)\nInv == x < 2", config: config, want: outcome{1, "violates Inv"},
		},
		"all in one file": {
			extends: ", Limits", config: "junk", flags: []string{"--config", "SELF"}, want: outcome{0, "checked: Inv"},
			body: cycle + "Inv == x < Max\n====\n---- MODULE Limits ----\nMax == 3\n====\n---- CONFIG Mine ----\n" + config,
		},
		"workers": {
			body: cycle + "ASSUME TLCGet(\"config\").worker = 3\nInv == x < 3", config: config, flags: []string{"--workers", "3"},
			want: outcome{0, "holds"}, onOld: outcome{3, "TLCGet(config)"},
		},
		"postcondition": {
			body: cycle + "Inv == x < 3\nFive == TLCGet(\"distinct\") = 5", config: config + " POSTCONDITION Five",
			want: outcome{1, "postcondition Five"}, onOld: outcome{2, "POSTCONDITION needs TLC 1.8"},
		},
		"data file": {
			extends: ", Json", body: cycle + "Inv == x < JsonDeserialize(\"data/max.json\")", config: config,
			beside: map[string]string{"data/max.json": "3"}, want: outcome{0, "holds"}, onOld: outcome{2, "comes with TLC 1.8"},
		},
		"community module": {
			extends: ", SequencesExt", want: outcome{2, "CommunityModules-deps.jar"}, onOld: outcome{2, "That jar needs TLC 1.8"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := writeModel(t, "Integers, Sequences, TLC"+test.extends, test.body, test.config)
			for name, text := range test.beside {
				name = filepath.Join(filepath.Dir(path), name)
				_ = os.MkdirAll(filepath.Dir(name), 0o700) // writing reports it
				if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			args := []string{"model", path}
			for _, flag := range test.flags {
				args = append(args, strings.ReplaceAll(flag, "SELF", path))
			}
			stdout, stderr, code := runCommand(t, "", args...)
			want := test.want
			if test.onOld.says != "" && strings.Contains(stdout, "--tlc-jar") { // only an old TLC gets that advice
				want = test.onOld
			}
			if code != want.code || !strings.Contains(stdout, want.says) {
				t.Errorf("exit %d\n%s%s", code, stdout, stderr)
			}
		})
	}
}
