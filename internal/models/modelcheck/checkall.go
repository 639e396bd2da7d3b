package modelcheck

import (
	"cmp"
	"context"
	"iter"
	"runtime"
	"sync"

	"byzlin/tlc"
)

// DefaultJobs is how many runs of Java go on at once. Each may take a quarter of the memory.
func DefaultJobs() int { return min(2, runtime.GOMAXPROCS(0)) }

// CheckAll checks so many tasks at a time, which share the cores, and yields their reports in order.
// It returns once every run has ended.
func CheckAll(ctx context.Context, tasks []Task, find func(context.Context) (*tlc.Checker, error), jobs int,
	progress func(Task, tlc.Progress),
) iter.Seq2[Task, Report] {
	return func(yield func(Task, Report) bool) {
		jobs := min(cmp.Or(jobs, DefaultJobs()), len(tasks))
		queue := make(chan int, len(tasks))
		reports := make([]chan Report, len(tasks))
		for i := range tasks {
			queue <- i
			reports[i] = make(chan Report, 1)
		}
		close(queue)
		ctx, cancel := context.WithCancel(ctx)
		var running sync.WaitGroup
		defer running.Wait()
		defer cancel()
		for range jobs {
			running.Go(func() {
				for i := range queue {
					reports[i] <- tasks[i].Check(ctx, find, max(runtime.GOMAXPROCS(0)/jobs, 1), func(p tlc.Progress) { progress(tasks[i], p) })
				}
			})
		}
		for i, task := range tasks {
			if !yield(task, <-reports[i]) {
				return
			}
		}
	}
}
