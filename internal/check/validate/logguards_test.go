package validate

// Process 1 pays 5 to process 2.
const (
	pay       = `{"to":2,"amount":5}`
	asked     = `1 invoke transfer ` + pay
	looks     = asked + `; 1 invoke snapshot`
	saw       = looks + `; 1 return snapshot [0,0,0]`
	sends     = `1 write send - {"ts":1,"value":` + pay + `}`
	delivers  = `1 write deliver 1:1 {"value":` + pay + `,"signers":[1,3]}`
	updates   = `1 invoke update {"value":""}`
	raises    = `1 write collected - ` + only1
	publishes = delivers + `;` + updates + `;` + raises + `; 1 return update`
	paid      = asked + `;` + sends
	done      = paid + `;` + publishes
	seesOwn   = `1 invoke snapshot; 1 return snapshot [1,0,0]`
	gift      = `{"value":{"to":1,"amount":0},"signers":[1,3]}`
)

func transferGuardCases() map[string]string {
	const free = `{"to":2,"amount":0}`
	return map[string]string{
		"IsNextItem":        asked + `; 1 write send - {"ts":2,"value":` + pay + `}`,
		"ItemsDelivered":    `2 write deliver 3:1 ` + gift + `; 1 write collected - ` + only3,
		"UpdateFollowsCall": updates + `;` + paid + `;` + delivers + `;` + raises,
		"FollowsOn":         `1 write deliver 3:2 ` + gift,
		"SameItem":          `1 write deliver 3:1 ` + gift + `; 2 write deliver 3:1 {"value":{"malformed":""},"signers":[1,3]}`,
		"ItemNotForged":     paid + `; 2 write deliver 1:1 ` + gift,
		"SnapshotIsFresh":   done + `; 2 invoke snapshot; 2 return snapshot [0,0,0]`,
		"OnlyPublished":     looks + `; 1 return snapshot [0,1,0]`,
		"Comparable":        `2 invoke snapshot;` + done + `;` + seesOwn + `; 2 return snapshot [0,0,1]`,
		// Process 3 is correct here, so that two correct processes can append while a third looks.
		"AppendsInOrder": `3 invoke snapshot;` + done + `; 2 invoke transfer {"to":1,"amount":0}; 2 write send - {"ts":1,"value":{"to":1,"amount":0}}; 2 write deliver 2:1 ` + gift +
			`; 2 invoke update {"value":""}; 2 write collected - ` + only2 + `; 3 return snapshot [0,1,0]`,
		"InCall":      asked + `;` + asked,
		"NoInnerCall": paid + `;` + delivers + `;` + updates + `;` + raises + `; 1 return transfer true`,
		"InSnapshot":  `1 return snapshot [0,0,0]`,
		"InUpdate":    `1 return update`,

		"PaysItsArgument":        asked + `; 1 write send - {"ts":1,"value":{"to":3,"amount":5}}`,
		"PaysOnce":               `1 invoke transfer ` + free + `; 1 write send - {"ts":1,"value":` + free + `}; 1 write send - {"ts":2,"value":` + free + `}`,
		"PaysUnderItsNumber":     paid + `; 1 restart; 1 invoke transfer {"to":2,"amount":5,"number":1}; 1 write send - {"ts":2,"value":` + pay + `}`,
		"CanAfford":              paid + `; 1 restart;` + saw + `; 1 write send - {"ts":2,"value":` + pay + `}`,
		"FailsOnlyIfShort":       saw + `; 1 return transfer false`,
		"FailsOnlyIfUnpaid":      done + `;` + seesOwn + `; 1 return transfer false`,
		"FailsOnlyAtItsNumber":   done + `; 1 cancel; 1 invoke transfer {"to":2,"amount":5,"number":1};` + seesOwn + `; 1 return transfer false`,
		"SucceedsOnlyIfAppended": paid + `; 1 cancel; 1 invoke transfer {"to":2,"amount":5,"number":1}; 1 return transfer true`,
		"RepeatsItsPayment":      done + `; 1 cancel; 1 invoke transfer {"to":2,"amount":4,"number":1}; 1 return transfer true`,
		"ReturnsBalance":         `1 invoke read {"account":1}; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 return read 4294967301`,
		"ReturnsBalances":        `1 invoke snapshot; 1 invoke balances; 1 return snapshot [0,0,0]; 1 return balances [5,0,0]`,
		"ReturnsStatement":       done + `; 1 cancel; 1 invoke history {"account":2,"after":[0,0,0]};` + seesOwn + `; 1 return history []`,
	}
}

const proposedA = `1 invoke propose {"values":["a"]}; 1 write send - {"ts":1,"value":["a"]}; 1 write deliver 1:1 {"value":["a"],"signers":[1,3]};` +
	updates + `;` + raises + `; 1 return update`

func latticeGuardCases() map[string]string {
	return map[string]string{
		"AppendsItsArgument": `1 invoke propose {"values":["a"]}; 1 write send - {"ts":1,"value":["b"]}`,
		"ReturnsUnion":       proposedA + `;` + seesOwn + `; 1 return propose ["a","b"]`,
		"HoldsProposal":      `1 invoke propose {"values":["a"]}; 1 invoke snapshot; 1 return snapshot [0,0,0]; 1 return propose []`,
	}
}
