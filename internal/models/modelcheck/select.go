package modelcheck

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"byzlin/internal/models/catalogue"
	"byzlin/tlc"
)

// Task is a model to check, with the outcome that it should have.
type Task struct {
	catalogue.Model
	job tlc.Job
	// takenOut names the guards that are TRUE in the job.
	takenOut []string
	// size and set are what the user changed, if anything.
	size            *Size
	set             []string
	requireCoverage bool
	// workers is the number that was asked for, or 0.
	workers int
	// warnings are about the configuration.
	warnings []string
	// Err says why the model could not be loaded.
	Err error
}

// Selection says which models to check.
type Selection struct {
	// Names are embedded models, objects, or paths of modules. None means every object.
	Names []string
	// Long adds an object's long models to its quick ones.
	Long bool
	// Config, if set, is the path of the configuration to use for every name.
	Config string
	Libs   []string
	// Workers, if positive, is the number of TLC's threads for each model.
	Workers int
	// Without names guards to define as TRUE.
	Without []string
	// Witnesses puts in each model's place one task for each guard that it needs.
	Witnesses bool
	// Size, if set, selects the models that are defined for every n, at this size.
	Size *Size
	// Coverage counts the steps of each action. RequireCoverage also rejects a model that holds without taking one.
	Coverage, RequireCoverage bool
	Sampling
	Overrides
}

// Tasks resolves the names. One that cannot be resolved gives a task whose verdict is invalid.
func (s Selection) Tasks() ([]Task, error) {
	if s.Workers < 0 || s.Runs < 0 || s.Depth < 0 {
		return nil, errors.New("--workers, --runs and --depth must not be negative")
	}
	if s.Size != nil && s.Config != "" {
		return nil, errors.New("-n and -f are for our own configurations: change a constant of yours with --set")
	}
	tasks, err := s.tasks()
	if err != nil {
		return nil, err
	}
	return s.adjusted(tasks)
}

func (s Selection) tasks() ([]Task, error) {
	if len(s.Without) > 0 {
		return s.weakened()
	}
	tasks, err := s.resolve()
	if err == nil && s.Witnesses {
		return witnesses(tasks)
	}
	return tasks, err
}

func (s Selection) resolve() ([]Task, error) {
	if s.Config != "" && len(s.Names) == 0 {
		return nil, errors.New("--config needs the FILE.tla or the model that it configures")
	}
	models, err := catalogue.Models()
	if err != nil {
		return nil, err
	}
	if len(s.Names) == 0 {
		tasks := s.embedded(models, s.inTier)
		if len(tasks) == 0 { // checking nothing must not look like a pass
			return nil, errors.New("this build has no models of its own")
		}
		return tasks, nil
	}
	var tasks []Task
	for _, name := range s.Names {
		found := s.embedded(models, func(m catalogue.Model) bool { return m.Name == name })
		if found == nil {
			found = s.embedded(models, func(m catalogue.Model) bool { return m.Object == name && s.inTier(m) })
		}
		if found == nil {
			found = []Task{s.fromFile(name)}
		}
		tasks = append(tasks, found...)
	}
	return tasks, nil
}

// inTier reports whether a model is one of those that stand for its object.
func (s Selection) inTier(m catalogue.Model) bool {
	if s.Size != nil {
		return m.Sizes != nil
	}
	return s.Long || !m.Long
}

func (s Selection) embedded(models []catalogue.Model, wanted func(catalogue.Model) bool) []Task {
	var tasks []Task
	for _, m := range models {
		if !wanted(m) {
			continue
		}
		if s.Size != nil && m.Sizes == nil {
			err := fmt.Errorf("this model has one size: `tracecheck model %s -n %d` checks those that have any, and --set changes a constant", m.Object, s.Size.N)
			tasks = append(tasks, Task{Model: m, Err: err})
			continue
		} else if s.Size != nil {
			m = m.At(s.Size.N, s.Size.F)
		}
		task := Task{Model: m, job: m.Job(), size: s.Size}
		task.job.Libs = s.Libs
		if s.Config != "" {
			task = s.configured(m.Name, task.job)
		}
		tasks = append(tasks, task)
	}
	return tasks
}

func (s Selection) fromFile(path string) Task {
	if _, err := os.Stat(path); err != nil && !strings.HasSuffix(path, ".tla") {
		_, err := catalogue.Lookup(path)
		return Task{Model: catalogue.Model{Name: path}, Err: err}
	}
	job, err := LoadModule(path, s.Libs)
	if err == nil && s.Size != nil {
		err = errors.New("-n and -f are for our own models: change a constant of yours with --set")
	}
	if err != nil {
		return Task{Model: catalogue.Model{Name: path}, Err: err}
	}
	return s.configured(path, job)
}

// configured gives the job the user's configuration, whose leading comments may say what to expect.
func (s Selection) configured(name string, job tlc.Job) Task {
	config, err := LoadConfig(s.Config, name)
	model, warnings, commentErr := catalogue.Described(config)
	model.Name, model.Module = name, job.Module
	job.Config, job.Simulation = config, model.Simulation
	return Task{Model: model, job: job, warnings: warnings, Err: cmp.Or(err, commentErr)}
}

// Expectation is the expected outcome, in the words of a model's leading comments.
func (t Task) Expectation() string {
	if t.Violates == "" {
		return "holds"
	}
	return "violates " + t.Violates
}
