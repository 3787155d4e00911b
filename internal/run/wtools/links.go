package wtools

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
)

// Link makes dir/w_NAME a link to the program for each name. Unless forced, it
// makes none if one would replace anything but a link to a gowest.
func Link(dir, program string, names []string, force bool) error {
	var links []string
	var taken []error
	for _, name := range names {
		link := filepath.Join(dir, "w_"+name)
		links = append(links, link)
		target, _ := os.Readlink(link)
		if _, err := os.Lstat(link); err == nil && !force && filepath.Base(target) != filepath.Base(program) {
			taken = append(taken,
				fmt.Errorf("%s exists already; choose a folder of its own for the links, or replace it with --force", link))
		}
	}
	if err := errors.Join(taken...); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, link := range links {
		if err := os.Remove(link); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		if err := os.Symlink(program, link); err != nil {
			return err
		}
	}
	return nil
}
