package validate

import (
	"fmt"
	"strings"
)

// script writes a trace without an end line, for n=3 and with process 3 Byzantine. Steps are separated by ";":
//
//	1 read 2 echo 4/3:0 {"value":…}    owner, register, [instance/][sender:ts] or -, content
//	1 write send - {"ts":1,…}
//	1 invoke deliver {"sender":2,…}    and likewise: 1 return deliver null
//	1 corrupt
func script(object string, steps ...string) []byte {
	onLogs, balances := object == "transfer" || object == "lattice", ""
	if object == "transfer" {
		balances = `,"balances":[5,0,0]`
	}
	text := fmt.Appendf(nil, `{"format":"byzlin-trace","version":2,"object":%q,"n":3,"f":1%s}`+"\n", object, balances)
	for step := range strings.SplitSeq("3 corrupt;"+strings.Join(steps, ";"), ";") {
		f := append(strings.Fields(step), "null", "null")
		text = fmt.Appendf(text, `{"proc":%s,"op":%q`, f[0], f[1])
		inner := ""
		switch f[1] {
		case "invoke", "return":
			text = fmt.Appendf(text, `,"call":%q`, f[2])
			if f[1] == "return" {
				text = fmt.Appendf(text, `,"result":%s`, f[3])
			} else if f[3] != "null" {
				text = fmt.Appendf(text, `,"args":%s`, f[3])
			}
			if onLogs && (f[2] == "snapshot" || f[2] == "update") {
				inner = "snapshot"
			}
		case "read", "write":
			if f[1] == "write" && len(f[2]) > 1 {
				f = append([]string{"", "", f[0]}, f[2:]...)
			}
			text = fmt.Appendf(text, `,"owner":%s,"reg":%q,"value":%s`, f[2], f[3], f[5])
			instance, key, inInstance := strings.Cut(f[4], "/")
			switch {
			case inInstance:
				inner = "instance/" + instance
			case onLogs && f[3] == "collected":
				inner = "snapshot"
			case onLogs:
				inner, key = "log", f[4]
			default:
				key = f[4]
			}
			if sender, ts, ok := strings.Cut(key, ":"); ok {
				text = fmt.Appendf(text, `,"key":{"sender":%s,"ts":%s}`, sender, ts)
			}
		}
		if inner != "" {
			text = fmt.Appendf(text, `,"object":%q`, inner)
		}
		text = append(text, "}\n"...)
	}
	return text
}
