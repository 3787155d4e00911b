//go:build !cgo

package hdf5

import "errors"

var errMissing = errors.New("this gowest was built without cgo, so it lacks the HDF5 library that west.h5 needs; " +
	"install a C compiler and HDF5 (on Debian, gcc and libhdf5-dev), and build it again with CGO_ENABLED=1")

// Available says what this build lacks, and how to get it. Ask before any work that ends in an HDF5 file.
func Available() error { return errMissing }

// Version returns no version, as there is no library.
func Version() string { return "" }

// Open always fails.
func Open(string, Mode) (*File, error) { return nil, errMissing }

// OpenStorage always fails.
func OpenStorage(string, Mode, Storage) (*File, error) { return nil, errMissing }

// No file opens, so no value of the types below ever exists. They only declare
// the binding's methods, so that its callers compile.
type (
	// File stands in for an open file.
	File struct {
		Group
		file
	}
	// Group stands in for an open group.
	Group struct{ group }
	// Dataset stands in for an open dataset.
	Dataset struct{ dataset }

	identifier struct{}
)

type file interface {
	Flush() error
	Close() error
}

type object interface {
	Close()
	Path() string
	SetAttr(name string, value any) error
	Attr(name string, into any) (found bool, err error)
}

type group interface {
	object
	OpenGroup(name string) (*Group, error)
	RequireGroup(name string) (*Group, error)
	Has(name string) (bool, error)
	Names() ([]string, error)
	Remove(name string) error
	Link(name, target string) error
	LinkExternal(name, file, target string) error
	Reference() (uint64, error)
	CreateDataset(name string, t *Type, shape []int, layout Layout) (*Dataset, error)
	WriteDataset(name string, t *Type, shape []int, data []byte) error
	OpenDataset(name string) (*Dataset, error)
}

type dataset interface {
	object
	Shape() []int
	Len() int
	Rows(first, count int) Block
	Offset() (int64, error)
	Resize(shape ...int) error
	Read(t *Type, block Block, data []byte) error
	Write(t *Type, block Block, data []byte) error
	ReadStrings(field string, first, count int) ([]string, error)
	WriteStrings(field string, first int, texts []string) error
	Layout() (layout Layout, filtered bool, err error)
	ReadChunk(start []int, limit int, buffer []byte) ([]byte, error)
	WriteChunk(start []int, data []byte) error
	Type() *Type
	Is(t *Type) bool
	HasField(name string) bool
	Require(t *Type) error
}
