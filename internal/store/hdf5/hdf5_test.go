//go:build cgo

package hdf5

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// memory is a Storage for tests.
type memory struct{ data []byte }

func (m *memory) Size() int64 { return int64(len(m.data)) }

func (m *memory) Load(p []byte, at int64) error {
	clear(p)
	copy(p, m.data[min(at, m.Size()):])
	return nil
}

func (m *memory) Store(p []byte, at int64) {
	m.Resize(max(m.Size(), at+int64(len(p))))
	copy(m.data[at:], p)
}

func (m *memory) Resize(size int64) {
	m.data = append(m.data, make([]byte, max(0, size-m.Size()))...)[:size]
}

func TestFlushedStorageReadsBackWhileStillOpen(t *testing.T) {
	storage := &memory{}
	file, err := OpenStorage("x.h5", Create, storage)
	must(t, err)
	must(t, file.WriteDataset("a/b/values", Int16, []int{2, 3}, Bytes([]int16{1, 2, 3, 4, 5, -6})))
	must(t, file.SetAttr("label", "first"))
	must(t, file.SetAttr("label", "größer"))
	must(t, file.SetAttr("count", 7))
	table, err := file.CreateDataset("table", Record(Field{"name", String}, Field{"x", Float64}),
		[]int{0}, Layout{Chunk: []int{4}, Growing: 1})
	must(t, err)
	must(t, table.Resize(3))
	must(t, table.WriteStrings("name", 1, []string{"b", "c"}))
	must(t, table.Write(Record(Field{"x", Float64}), Block{}, Bytes([]float64{1, 2, 3})))
	must(t, file.Flush())
	flushed := &memory{slices.Clone(storage.data)}
	must(t, file.Close())

	file, err = OpenStorage("x.h5", ReadOnly, flushed)
	must(t, err)
	values, err := file.OpenDataset("a/b/values")
	must(t, err)
	row := make([]float64, 3)
	must(t, values.Read(Float64, values.Rows(1, 1), Bytes(row)))
	table, err = file.OpenDataset("table")
	must(t, err)
	names, err := table.ReadStrings("name", 0, 3)
	must(t, err)
	var label string
	var count int
	_, err = file.Attr("label", &label)
	must(t, err)
	_, err = file.Attr("count", &count)
	must(t, err)
	if !slices.Equal(row, []float64{4, 5, -6}) || !slices.Equal(names, []string{"", "b", "c"}) ||
		label != "größer" || count != 7 || values.Type() != Int16 {
		t.Errorf("read %v, %q, %q, %d, %v", row, names, label, count, values.Type())
	}
	must(t, file.Close())
}

func TestMisuseIsAnErrorNotAnOverrun(t *testing.T) {
	file, err := Open(filepath.Join(t.TempDir(), "x.h5"), Create)
	must(t, err)
	must(t, file.WriteDataset("blob", FixedString(3), nil, []byte{1, 0, 2}))
	values, err := file.CreateDataset("values", Float64, []int{4}, Layout{})
	must(t, err)
	_, missing := file.OpenDataset("no/such")
	for name, err := range map[string]error{
		"short buffer":  values.Read(Float64, Block{}, make([]byte, 8)),
		"outside":       values.Read(Float64, values.Rows(3, 2), make([]byte, 16)),
		"fixed size":    values.Resize(9),
		"missing":       missing,
		"missing field": values.Require(Record(Field{"x", Int8})),
	} {
		if fault := (*Error)(nil); !errors.As(err, &fault) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	if found, err := file.Has("no/such"); found || err != nil {
		t.Errorf("Has gave %v, %v", found, err)
	}
	blob, err := file.OpenDataset("blob")
	must(t, err)
	data := make([]byte, blob.Type().Size())
	must(t, blob.Read(blob.Type(), Block{}, data))
	if !slices.Equal(data, []byte{1, 0, 2}) {
		t.Errorf("blob is %v", data)
	}
	must(t, file.Close())
}
