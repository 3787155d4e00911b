package hdf5

// #include "binding.h"
import "C"

import (
	"fmt"
	"slices"
	"unsafe"
)

// maxElements bounds a dataset, so that a damaged shape cannot overflow a size.
const maxElements = 1 << 40

const largestCompact = 2048 // bytes

// Dataset is an open dataset.
type Dataset struct {
	object
	stored C.hid_t // its type
	shape  []int
}

// CreateDataset makes a dataset; an empty shape makes a scalar.
func (g *Group) CreateDataset(name string, t *Type, shape []int, layout Layout) (*Dataset, error) {
	if len(shape) > C.H5S_MAX_RANK || layout.Chunk != nil && len(layout.Chunk) != len(shape) {
		return nil, &Error{g.child(name), fmt.Sprintf("cannot have shape %v with chunks %v", shape, layout.Chunk)}
	}
	size := Product(shape) * t.size
	compact := layout.Compact && size > 0 && size <= largestCompact
	lock()
	defer unlock()
	defer t.release()
	id := C.gw_create_dataset(g.id, cString(name), t.handle(), C.int(len(shape)), cSizes(shape),
		C.int(layout.Growing), cSizes(layout.Chunk), cBool(layout.Packed), cBool(compact))
	if err := check(id, g.child(name)); err != nil {
		return nil, err
	}
	C.H5Iinc_ref(t.handle()) // cheaper than a copy of the type
	return &Dataset{object{id, g.child(name)}, t.handle(), slices.Clone(shape)}, nil
}

// WriteDataset makes a contiguous dataset of data.
func (g *Group) WriteDataset(name string, t *Type, shape []int, data []byte) error {
	dataset, err := g.CreateDataset(name, t, shape, Layout{})
	if err != nil {
		return err
	}
	defer dataset.Close()
	return dataset.Write(t, Block{}, data)
}

// OpenDataset opens a dataset.
func (g *Group) OpenDataset(name string) (*Dataset, error) {
	lock()
	defer unlock()
	id := C.H5Dopen2(g.id, cString(name), C.gw_object_access)
	if err := check(id, g.child(name)); err != nil {
		return nil, err
	}
	space := C.H5Dget_space(id)
	defer C.H5Sclose(space)
	var sizes [C.H5S_MAX_RANK]C.hsize_t
	rank := C.H5Sget_simple_extent_dims(space, &sizes[0], nil)
	elements := 1.0
	for _, size := range sizes[:max(rank, 0)] {
		elements *= max(float64(size), 1)
	}
	if rank < 0 || elements > maxElements {
		C.H5Dclose(id)
		return nil, &Error{g.child(name), "impossible shape"}
	}
	return &Dataset{object{id, g.child(name)}, C.H5Dget_type(id), goSizes(sizes[:rank])}, nil
}

// Close releases the dataset. A failure to write shows when the file is closed.
func (d *Dataset) Close() {
	lock()
	defer unlock()
	C.H5Tclose(d.stored)
	C.H5Dclose(d.id)
	d.id, d.stored = -1, -1
}

// Shape returns the size of each axis. The caller must not change it.
func (d *Dataset) Shape() []int { return d.shape }

// Len returns the size of the first axis, or 0 for a scalar.
func (d *Dataset) Len() int {
	if len(d.shape) == 0 {
		return 0
	}
	return d.shape[0]
}

// Rows returns the block of count entries along the first axis.
func (d *Dataset) Rows(first, count int) Block {
	block := Block{make([]int, max(len(d.shape), 1)), []int{count}}
	block.Start[0] = first
	block.Count = append(block.Count, d.shape[min(1, len(d.shape)):]...)
	return block
}

// Offset returns where in the file a contiguous dataset's values lie, once any has been written.
func (d *Dataset) Offset() (int64, error) {
	lock()
	defer unlock()
	offset := int64(C.H5Dget_offset(d.id))
	return offset, check(offset, d.path)
}

// Resize changes the shape of a growing dataset.
func (d *Dataset) Resize(shape ...int) error {
	if len(shape) != len(d.shape) {
		return &Error{d.path, fmt.Sprintf("cannot change shape %v to %v", d.shape, shape)}
	}
	lock()
	defer unlock()
	err := check(C.H5Dset_extent(d.id, cSizes(shape)), d.path)
	if err == nil {
		d.shape = slices.Clone(shape)
	}
	return err
}

// Read fills data with a block, converted to the type t.
func (d *Dataset) Read(t *Type, block Block, data []byte) error {
	return d.transfer(t, block, data, false)
}

// Write stores data of the type t in a block.
func (d *Dataset) Write(t *Type, block Block, data []byte) error {
	return d.transfer(t, block, data, true)
}

func (d *Dataset) transfer(t *Type, block Block, data []byte, writing bool) error {
	elements, err := d.elements(block)
	if err == nil && elements*t.size != len(data) {
		err = &Error{d.path, fmt.Sprintf("has %d values where %d are expected", elements, len(data)/t.size)}
	}
	if err != nil || elements == 0 {
		return err
	}
	lock()
	defer unlock()
	defer t.release()
	memory := t.handle()
	if t.kind == 'S' && C.H5Tget_class(d.stored) == C.H5T_STRING &&
		C.H5Tis_variable_str(d.stored) == 0 && int(C.H5Tget_size(d.stored)) == t.size {
		memory = d.stored // a change of padding would cut the bytes at the first zero
	}
	return d.move(memory, block, unsafe.Pointer(&data[0]), writing)
}

func (d *Dataset) move(t C.hid_t, block Block, data unsafe.Pointer, writing bool) error {
	rank := C.int(len(block.Start))
	result := C.gw_transfer(d.id, t, rank, cSizes(block.Start), cSizes(block.Count), data, cBool(writing))
	return d.blameFilter(check(result, d.path))
}

// elements counts a block, which must lie within the dataset.
func (d *Dataset) elements(block Block) (int, error) {
	if block.Start == nil {
		return Product(d.shape), nil
	}
	inside := len(block.Start) == len(d.shape) && len(block.Count) == len(d.shape)
	for axis := 0; inside && axis < len(d.shape); axis++ {
		inside = block.Start[axis] >= 0 && block.Count[axis] >= 0 && block.Count[axis] <= d.shape[axis]-block.Start[axis]
	}
	if !inside {
		return 0, &Error{d.path, fmt.Sprintf("has shape %v, without a block of %v at %v", d.shape, block.Count, block.Start)}
	}
	return Product(block.Count), nil
}
