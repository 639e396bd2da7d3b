package modelcheck

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"byzlin/internal/check/spectext"
	"byzlin/internal/models/catalogue"
)

// Title is the model's name, with what the user changed.
func (t Task) Title() string { return title(t.Name, t.size, t.set, t.takenOut) }

func title(name string, size *Size, set, takenOut []string) string {
	if size != nil {
		name += " at " + size.String()
	}
	if len(set) > 0 {
		name += " with " + strings.Join(set, ", ")
	}
	if len(takenOut) > 0 {
		name += " without " + strings.Join(takenOut, ", ")
	}
	return name
}

// without defines the guards as TRUE. A name without a module stands for each of the model's guards of that name.
func (t Task) without(names ...string) Task {
	if t.Err != nil {
		return t
	}
	all := spectext.Guards(t.job.Files, t.job.Module)
	for _, name := range names {
		guards := slices.DeleteFunc(slices.Clone(all), func(d *spectext.Definition) bool { return !d.IsCalled(name) })
		if len(guards) == 0 {
			t.Err = fmt.Errorf("%s has no guard %q; `tracecheck model --guards` lists ours", t.job.Module, name)
			break
		}
		t.job.Files = spectext.TakeOut(t.job.Files, guards...)
	}
	t.takenOut, t.States = names, 0
	return t
}

// witnesses gives a task for each guard that a model needs, in which the property that it names must fail.
func witnesses(models []Task) ([]Task, error) {
	var tasks []Task
	for _, model := range models {
		if model.Err != nil {
			tasks = append(tasks, model)
			continue
		}
		model.Config = model.job.Config
		for _, need := range model.Needs {
			task := model.without(need.Guard)
			task.Violates, task.job.Config = need.Property, model.CheckingOnly(need.Property)
			if !model.Checks(need.Property) {
				task.Err = fmt.Errorf("the model does not check %s", need.Property)
			}
			tasks = append(tasks, task)
		}
	}
	if len(tasks) == 0 { // checking nothing must not look like a pass
		return nil, errors.New("none of these models says that it needs a guard")
	}
	return tasks, nil
}

// weakened takes the guards out of each model that was named. Of an object's models, it keeps those that have the
// guards and should hold. If nothing was named, the guards' witnesses are enough.
func (s Selection) weakened() ([]Task, error) {
	wide := s
	wide.Long = true
	models, err := wide.resolve()
	if err != nil {
		return nil, err
	}
	var tasks, needing []Task
	for _, model := range models {
		task := model.without(s.Without...)
		switch {
		case slices.Contains(s.Names, model.Name):
			tasks = append(tasks, task)
		case model.Violates != "" || task.Err != nil:
		default:
			if s.inTier(model.Model) {
				tasks = append(tasks, task)
			}
			if slices.ContainsFunc(s.Without, model.needs) {
				needing = append(needing, task)
			}
		}
	}
	switch {
	case len(s.Names) == 0 && !s.Long && len(needing) > 0:
		return needing, nil
	case len(tasks) == 0:
		return nil, fmt.Errorf("none of the models has the guard \"%s\"; `tracecheck model --guards` lists them all", strings.Join(s.Without, `" and "`))
	}
	return tasks, nil
}

func (t Task) needs(name string) bool {
	return slices.ContainsFunc(spectext.Guards(t.job.Files, t.job.Module), func(guard *spectext.Definition) bool {
		return guard.IsCalled(name) && slices.ContainsFunc(t.Needs, func(need catalogue.Need) bool { return guard.IsCalled(need.Guard) })
	})
}
