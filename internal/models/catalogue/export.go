package catalogue

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"byzlin/spec"
)

// Files returns every embedded module and model by its file name, without its folder.
func Files() (map[string][]byte, error) {
	files, err := readFlat(spec.FS, ".cfg")
	if err != nil {
		return nil, err
	}
	maps.Copy(files, Modules())
	return files, nil
}

// Export writes the files into dir. Unless it may overwrite, it writes nothing if one is there with other content.
func Export(dir string, files map[string][]byte, overwrite bool) error {
	var toWrite, changed []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		existing, err := os.ReadFile(filepath.Join(dir, name))
		switch {
		case errors.Is(err, fs.ErrNotExist):
			toWrite = append(toWrite, name)
		case err != nil:
			return err
		case !bytes.Equal(existing, files[name]):
			toWrite, changed = append(toWrite, name), append(changed, name)
		}
	}
	if len(changed) > 0 && !overwrite {
		return fmt.Errorf("%s has other content in %s, so nothing was written; choose another folder or pass --force",
			dir, strings.Join(changed, ", "))
	}
	for _, name := range toWrite {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, name), files[name], 0o644); err != nil {
			return err
		}
	}
	return nil
}
