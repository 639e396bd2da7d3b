package modelcheck

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"byzlin/internal/models/usertext"
	"byzlin/internal/traces/tracefile"
	"byzlin/tlc"
)

const maxSourceBytes = 256 << 20

// LoadModule returns a job, without a configuration, for the module at path. Its files are the modules
// beside that one and in the libraries that are folders, and then those that follow it in its own file;
// of two with one name, the earlier counts.
func LoadModule(path string, libs []string) (tlc.Job, error) {
	module, ok := strings.CutSuffix(filepath.Base(path), ".tla")
	if !ok {
		return tlc.Job{}, fmt.Errorf("%s: the name of a TLA+ module ends in .tla", path)
	}
	root, err := readSource(path)
	if err != nil {
		return tlc.Job{}, err
	}
	job := tlc.Job{Module: module, Dir: filepath.Dir(path), Libs: libs, Files: map[string][]byte{module + ".tla": root}}
	for _, folder := range append([]string{filepath.Dir(path)}, libs...) {
		// A jar has no entries here. TLC reports any module that it needs and that cannot be read.
		entries, _ := os.ReadDir(folder)
		for _, entry := range entries {
			name := entry.Name()
			if _, taken := job.Files[name]; taken || filepath.Ext(name) != ".tla" {
				continue
			}
			if text, err := readSource(filepath.Join(folder, name)); err == nil {
				job.Files[name] = text
			}
		}
	}
	for name, text := range usertext.Modules(string(root)) {
		if _, taken := job.Files[name+".tla"]; !taken {
			job.Files[name+".tla"] = []byte(text)
		}
	}
	return job, nil
}

// ErrNoConfig is wrapped by the error of LoadConfig when none was named and none lies beside the module.
var ErrNoConfig = errors.New("name a configuration with --config")

// LoadConfig reads the configuration at path or, if that is empty, the one named after the module.
// A .tla file stands for its section ---- CONFIG name ----, which is also the last resort for an empty path.
func LoadConfig(path, modulePath string) (string, error) {
	beside := path == ""
	if beside {
		path = strings.TrimSuffix(modulePath, ".tla") + ".cfg"
	}
	text, err := readSource(path)
	if beside && errors.Is(err, fs.ErrNotExist) {
		if config, err := LoadConfig(modulePath, modulePath); err == nil {
			return config, nil
		}
		return "", fmt.Errorf("there is no %s: %w", path, ErrNoConfig)
	}
	if name, isModule := strings.CutSuffix(filepath.Base(path), ".tla"); isModule && err == nil {
		config, found := usertext.Config(string(text), name)
		if !found {
			err = fmt.Errorf("%s has no section ---- CONFIG %s ----", path, name)
		}
		return config, err
	}
	return string(text), err
}

// readSource returns UTF-8 with no byte-order mark, the only text that TLC reads.
func readSource(path string) ([]byte, error) {
	text, err := tracefile.ReadText(path, maxSourceBytes+1)
	if err != nil {
		return nil, err
	}
	if len(text) > maxSourceBytes {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxSourceBytes>>20)
	}
	return text, nil
}
