package book

import (
	"embed"
	"fmt"
	"html/template"
	"slices"
	"strings"
)

//go:embed chapters/*.md
var openings embed.FS

// plan says what goes into a chapter. Its opening is chapters/NAME.md, and its run is the one of that name in Sources.
type plan struct {
	Name, Title string
	Caption     string // of the run
	python      string // the definitions of the Python guest
	modules     string
	shows       selection
}

var plans = []plan{
	{
		Name: "setting", Title: "Registers and Byzantine processes", modules: "Group Linearizability", python: "read read_others write Process", shows: outerCalls,
		Caption: "The calls of a run of the snapshot object, in which update sets the caller's own value and snapshot returns everybody's. The first snapshot overlaps the update, so it may or may not see it. The second begins after the update has returned, so it must see it.",
	},
	{
		Name: "broadcast", Title: "Reliable broadcast", modules: "BroadcastObject Broadcast", python: "is_certificate Broadcast", shows: broadcastSteps,
		Caption: "Process 1 broadcasts, process 2 helps and then delivers, and process 3 is Byzantine and silent. Only the reads that decide something are shown.",
	},
	{
		Name: "snapshot", Title: "The snapshot", modules: "SnapshotObject AbstractSnapshot Arrays Snapshot SnapshotRefinement SnapshotHistory", shows: snapshotWrites,
		python:  "stamps rank sup covers is_closed reports result_of Snapshot Instance",
		Caption: "An update, and a snapshot that needs one instance. Process 3 is silent. The reads and the inner steps of the instance's broadcast are left out.",
	},
	{
		Name: "erasing", Title: "Erasing a finished instance", modules: "RetiringBroadcast", shows: lastSignature,
		python:  "Snapshot.serve Snapshot.enter_instance Instance.read_saved Instance.may_sign",
		Caption: "The steps of process 2 at the end of that instance. It reads the saved cells between the echoes and its last ready signature, and it saves before it erases.",
	},
	{
		Name: "logs", Title: "Logs that nobody can take back", modules: "OrderedBroadcast Log", python: "OrderedBroadcast Log", shows: logWrites,
		Caption: "Process 1 appends an item to its log, here a payment, and then publishes the new length. Process 2 delivers the item before it takes that length into its own array. Only some of the writes are shown.",
	},
	{
		Name: "transfer", Title: "Asset transfer", modules: "TransferObject Transfer", python: "is_payment Transfer", shows: allCalls,
		Caption: "Process 1 has 10 coins, and pays 7 without a snapshot. Process 2 reads its balance. Then process 1 tries to pay 7 again, and takes a snapshot before it refuses. Only the calls are shown.",
	},
	{
		Name: "lattice", Title: "Lattice agreement", modules: "LatticeObject Lattice", python: "Lattice", shows: allCalls,
		Caption: "Two processes propose, one after the other. Only the calls are shown.",
	},
	{
		Name: "duties", Title: "Why every call returns", python: "Process", shows: allWrites,
		modules: "PendingMessages BroadcastDuties RetiringDuties SnapshotDuties OrderedDuties LogDuties",
		Caption: "Process 1 can sign its own message, but then it has to wait. Process 2 has no call open, and owes its signature from step 3 until step 7. After that, process 1 owes the delivery. Reads are left out.",
	},
}

type chapter struct {
	plan
	Number          int
	Opening, Python template.HTML
	Run             diagram
	Modules         []*module
}

// takeModules moves the modules of each chapter out of the glue.
func (b *book) takeModules() error {
	for i, p := range plans {
		c := &chapter{plan: p, Number: i + 1}
		for name := range strings.FieldsSeq(p.modules) {
			if b.modules[name] == nil {
				return fmt.Errorf("the chapter %s names the module %s, which does not exist", p.Name, name)
			}
			c.Modules, b.reading = append(c.Modules, b.modules[name]), append(b.reading, b.modules[name])
		}
		b.Chapters = append(b.Chapters, c)
	}
	b.Glue = slices.DeleteFunc(b.Glue, func(m *module) bool { return slices.Contains(b.reading, m) })
	return nil
}

func (b *book) open(c *chapter) error {
	text, err := openings.ReadFile("chapters/" + c.Name + ".md")
	if err != nil {
		return err
	}
	// A name that several modules define means the one of the chapter's largest.
	b.prose.scope = slices.MaxFunc(c.Modules, func(x, y *module) int { return len(x.defined) - len(y.defined) })
	c.Opening = convert(b.prose.markdown, string(text))
	if c.Python, err = quotePython(b.Python, strings.Fields(c.python)); err != nil {
		return fmt.Errorf("the chapter %s: %w", c.Name, err)
	}
	if c.Run, err = drawTrace(b.Runs[c.Name], c.shows); err != nil {
		return fmt.Errorf("the run of the chapter %s: %w", c.Name, err)
	}
	return nil
}
