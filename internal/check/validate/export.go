package validate

import (
	"context"
	"path"
)

// Modules gives what TLC is run on for the start of a trace: for each layer, a folder that checks by itself.
func Modules(ctx context.Context, input Input, opts Options) (map[string][]byte, error) {
	tr, err := readTrace(ctx, input, opts, defaultRunSize)
	defer tr.parts.close()
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, s := range tr.streams {
		first, err := s.cut(defaultRunSize)
		if err != nil {
			return nil, err
		}
		job, err := jobFor([]*segment{first})
		if err != nil {
			return nil, err
		}
		files[path.Join(s.layer.module, job.Module+".cfg")] = []byte(job.Config + "CHECK_DEADLOCK FALSE\n")
		for name, text := range job.Files {
			files[path.Join(s.layer.module, name)] = text
		}
	}
	return files, nil
}
