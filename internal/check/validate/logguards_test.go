package validate

import "strings"

// Process 1 looks at the logs, and pays 2.
const (
	looks = `1 invoke transfer {"to":2,"amount":5}; 1 invoke snapshot`
	saw   = looks + `; 1 return snapshot [0,0,0]`
	pay   = `{"to":2,"amount":5}`
	paid  = saw + `; 1 write send - {"ts":1,"value":` + pay + `}`
	done  = paid + `; 1 write deliver 1:1 {"value":` + pay + `,"signers":[1,3]}; 1 write collected - ` + only1
	gift  = `{"value":{"to":1,"amount":0},"signers":[1,3]}`
)

func transferGuardCases() map[string]string {
	return map[string]string{
		"LooksAfterAppending":    paid + `; 1 cancel;` + looks,
		"IsNextItem":             saw + `; 1 write send - {"ts":2,"value":` + pay + `}`,
		"FollowsOn":              `1 write deliver 3:2 ` + gift,
		"SameItem":               `1 write deliver 3:1 ` + gift + `; 2 write deliver 3:1 {"value":{"malformed":""},"signers":[1,3]}`,
		"ItemNotForged":          paid + `; 2 write deliver 1:1 ` + gift,
		"ItemsDelivered":         `2 write deliver 3:1 ` + gift + `; 1 write collected - ` + only3,
		"InSnapshot":             `1 return snapshot [0,0,0]`,
		"SnapshotIsFresh":        done + `; 2 invoke read {"account":1}; 2 invoke snapshot; 2 return snapshot [0,0,0]`,
		"OnlyPublished":          looks + `; 1 return snapshot [0,1,0]`,
		"Comparable":             `2 invoke read {"account":1}; 2 invoke snapshot;` + done + `; 1 cancel;` + looks + `; 1 return snapshot [1,0,0]; 2 return snapshot [0,0,1]`,
		"AtStage":                saw + `; 1 return transfer true`,
		"PaysItsArgument":        saw + `; 1 write send - {"ts":1,"value":{"to":3,"amount":5}}`,
		"CanAfford":              strings.ReplaceAll(paid, `"amount":5`, `"amount":4294967297`),
		"FailsOnlyIfShort":       saw + `; 1 return transfer false`,
		"SucceedsOnlyIfAppended": paid + `; 1 return transfer true`,
		"ReturnsBalance":         `1 invoke read {"account":1}; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 return read 4294967301`,
		// Process 3 is correct here, so that two correct processes can append while a third looks.
		"AppendsInOrder": `3 invoke read {"account":1}; 3 invoke snapshot;` + done + `; 2 invoke transfer {"to":1,"amount":0}; 2 invoke snapshot; 2 write deliver 1:1 {"value":` + pay +
			`,"signers":[1,3]}; 2 return snapshot [1,0,0]; 2 write send - {"ts":1,"value":{"to":1,"amount":0}}; 2 write deliver 2:1 ` + gift + `; 2 write collected - ` + only2 + `; 3 return snapshot [0,1,0]`,
	}
}

func latticeGuardCases() map[string]string {
	return map[string]string{
		"AppendFinished":     `1 invoke propose {"values":["a"]}; 1 write send - {"ts":1,"value":["a"]}; 1 cancel; 1 invoke propose {"values":["b"]}; 1 write send - {"ts":2,"value":["b"]}`,
		"AppendsItsArgument": `1 invoke propose {"values":["a"]}; 1 write send - {"ts":1,"value":["b"]}`,
		"ReturnsUnion": `1 invoke propose {"values":["a"]}; 1 write send - {"ts":1,"value":["a"]}; 1 write deliver 1:1 {"value":["a"],"signers":[1,3]}; 1 write collected - ` +
			only1 + `; 1 invoke snapshot; 1 return snapshot [1,0,0]; 1 return propose ["a","b"]`,
	}
}
