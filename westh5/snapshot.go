package westh5

import (
	"cmp"
	"context"
	"errors"
	"os"

	"github.com/gowest-sim/gowest/internal/store/journal"
)

// Snapshot copies the file, as it was when Open opened it, to one that stands
// alone. The copy appears whole or not at all.
func (f *File) Snapshot(ctx context.Context, path string, options Options) error {
	if f.member != nil {
		if err := f.hold(); err != nil {
			return err
		}
		defer f.letGo()
	}
	if _, ok := f.storage.(*journal.View); !ok {
		return f.explain(errors.New("a snapshot needs a file from Open"))
	}
	target := &File{path: path}
	if from, err := os.Stat(f.path); err == nil {
		if to, err := os.Stat(path); err == nil && os.SameFile(from, to) {
			return target.explain(errors.New("is the file to be copied; name another"))
		}
	}
	out, err := target.createStorage(options)
	if err != nil {
		return err
	}
	buffer := make([]byte, 1<<20)
	for at := int64(0); at < f.storage.Size() && out.Err() == nil && err == nil; at += int64(len(buffer)) {
		block := buffer[:min(int64(len(buffer)), f.storage.Size()-at)]
		err = cmp.Or(ctx.Err(), f.explain(f.storage.Load(block, at)))
		if err == nil {
			out.Store(block, at)
		}
	}
	if err == nil {
		err = target.explain(cmp.Or(out.Commit(), out.Wait()))
	}
	return cmp.Or(err, target.explain(out.Close()))
}
