package merge

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"byzlin/internal/traces/source"
)

// tree is a folder that has, in it or below it, logs or files that may be logs.
// To pass over a log would excuse its process as Byzantine, so hidden names and links count too.
type tree struct {
	name  string
	files []fs.FileInfo
	logs  []*log
	// Damaged files start like logs. Of doubtful ones only the name says so, or they cannot be read.
	damaged, doubtful []*Error
	below             []*tree
}

// Runs names the folders, at or below this one, that each hold the logs of one run, for Folder.
// It also describes all the files that are logs or may be.
func Runs(ctx context.Context, folder string) (folders []string, files []fs.FileInfo) {
	root := scan(ctx, folder, nil)
	for _, t := range root.all() {
		files = append(files, t.files...)
	}
	return root.runs(), files
}

// scan reads the headers of the logs. above holds the folders that a link must not lead back to.
func scan(ctx context.Context, folder string, above []fs.FileInfo) *tree {
	t := &tree{name: folder}
	files, err := source.In(folder)
	if err != nil {
		t.doubtful = append(t.doubtful, &Error{Origin{File: folder}, "--merge needs a folder of logs: " + err.Error()})
	}
	above = append(slices.Clip(above), withParents(folder)...)
	for _, f := range files {
		switch {
		case ctx.Err() != nil:
		case !f.IsFolder():
			t.add(f)
		case !slices.ContainsFunc(above, func(parent fs.FileInfo) bool { return os.SameFile(parent, f.Info) }):
			if sub := scan(ctx, f.Name, above); sub.hasOwn() || sub.below != nil {
				t.below = append(t.below, sub)
			}
		}
	}
	return t
}

func withParents(folder string) (all []fs.FileInfo) {
	folder, _ = filepath.Abs(folder)
	folder, _ = filepath.EvalSymlinks(folder) // if it fails, so has the listing
	for last := ""; folder != last; last, folder = folder, filepath.Dir(folder) {
		all = append(all, source.Find(folder).Info)
	}
	return all
}

func (t *tree) add(f source.File) {
	certain := f.StartsLikeLog()
	if !certain && (f.Hidden() || !f.MayBeLog()) {
		return
	}
	t.files = append(t.files, f.Info)
	l, err := examine(f)
	switch bad, _ := errors.AsType[*Error](err); {
	case err == nil:
		t.logs = append(t.logs, l)
	case certain:
		t.damaged = append(t.damaged, bad)
	default:
		t.doubtful = append(t.doubtful, bad)
	}
}

func (t *tree) hasOwn() bool { return len(t.logs)+len(t.damaged)+len(t.doubtful) > 0 }

func (t *tree) all() []*tree {
	all := []*tree{t}
	for _, sub := range t.below {
		all = append(all, sub.all()...)
	}
	return all
}

func (t *tree) allLogs() (logs []*log) {
	for _, sub := range t.all() {
		logs = append(logs, sub.logs...)
	}
	return logs
}

func (t *tree) runs() (folders []string) {
	isRun := t.hasOwn() || t.below == nil || t.isSplitByProcess()
	if isRun {
		folders = []string{t.name}
	}
	for _, sub := range t.below {
		if !isRun || t.isStranger(sub) {
			folders = append(folders, sub.runs()...)
		}
	}
	return folders
}

// isSplitByProcess reports whether several subfolders have logs of one group, and no two of them have the same process.
func (t *tree) isSplitByProcess() bool {
	logs, home, homes := t.allLogs(), map[int]*tree{}, map[*tree]bool{}
	for _, sub := range t.below {
		for _, l := range sub.allLogs() {
			if other := home[l.header.Proc]; other != nil && other != sub || !l.sameGroup(logs[0]) {
				return false
			}
			home[l.header.Proc], homes[sub] = sub, true
		}
	}
	return len(homes) > 1
}

// isStranger reports whether a subfolder has logs, all of other groups than the folder's own.
func (t *tree) isStranger(sub *tree) bool {
	logs := sub.allLogs()
	return t.logs != nil && logs != nil && !slices.ContainsFunc(logs, t.logs[0].sameGroup)
}

func (l *log) sameGroup(other *log) bool {
	return l.header.Group == other.header.Group && l.header.N == other.header.N && l.header.F == other.header.F
}

// gather takes the logs in and below the run's folder, each once however many links lead to it.
func (r *run) gather(ctx context.Context) error {
	root := scan(ctx, r.folder.File, nil)
	root.below = slices.DeleteFunc(root.below, root.isStranger)
	damaged := root.doubtful
	for _, t := range root.all() {
		damaged, r.doubtful = append(damaged, t.damaged...), append(r.doubtful, t.doubtful...)
		for _, l := range t.logs {
			if !slices.ContainsFunc(r.logs, func(other *log) bool { return os.SameFile(other.Info, l.Info) }) {
				r.logs = append(r.logs, l)
			}
		}
	}
	if r.logs == nil {
		damaged = append(damaged, r.doubtful...)
	}
	if ctx.Err() == nil && damaged != nil {
		return damaged[0]
	}
	return ctx.Err()
}
