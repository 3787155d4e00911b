package hdf5

// #include "binding.h"
import "C"

import (
	"strings"
	"unsafe"
)

// Group is an open group. Its methods take paths relative to it, and those that
// make something also make the groups on the way.
type Group struct{ object }

func (g *Group) child(name string) string { return g.path + "/" + name }

// OpenGroup opens a group.
func (g *Group) OpenGroup(name string) (*Group, error) {
	lock()
	defer unlock()
	id := C.H5Gopen2(g.id, cString(name), C.H5P_DEFAULT)
	if err := check(id, g.child(name)); err != nil {
		return nil, err
	}
	return &Group{object{id, g.child(name)}}, nil
}

// RequireGroup opens a group, making it if it is absent.
func (g *Group) RequireGroup(name string) (*Group, error) {
	if found, err := g.Has(name); err != nil {
		return nil, err
	} else if found {
		return g.OpenGroup(name)
	}
	lock()
	defer unlock()
	id := C.H5Gcreate2(g.id, cString(name), C.gw_link_create, C.gw_group_create, C.H5P_DEFAULT)
	if err := check(id, g.child(name)); err != nil {
		return nil, err
	}
	return &Group{object{id, g.child(name)}}, nil
}

// Has tells whether a link exists.
func (g *Group) Has(name string) (bool, error) {
	lock()
	defer unlock()
	// The library fails on a missing group on the way, so ask for each in turn.
	path := ""
	for part := range strings.SplitSeq(strings.Trim(name, "/"), "/") {
		path += part
		found := C.H5Lexists(g.id, cString(path), C.gw_object_access)
		if found <= 0 {
			return false, check(found, g.child(path))
		}
		path += "/"
	}
	return true, nil
}

// Names lists the group's links in alphabetical order.
func (g *Group) Names() ([]string, error) {
	lock()
	defer unlock()
	var info C.H5G_info_t
	if err := check(C.H5Gget_info(g.id, &info), g.path); err != nil {
		return nil, err
	}
	var names []string
	var name [1024]C.char
	for i := range info.nlinks {
		size := C.H5Lget_name_by_idx(g.id, cString("."), C.H5_INDEX_NAME,
			C.H5_ITER_INC, i, &name[0], C.size_t(len(name)), C.H5P_DEFAULT)
		if err := check(size, g.path); err != nil {
			return nil, err
		}
		names = append(names, C.GoString(&name[0]))
	}
	return names, nil
}

// Remove deletes a link, if it exists.
func (g *Group) Remove(name string) error {
	if found, err := g.Has(name); !found {
		return err
	}
	lock()
	defer unlock()
	return check(C.H5Ldelete(g.id, cString(name), C.H5P_DEFAULT), g.child(name))
}

// Link gives a further name to the object at an absolute path.
func (g *Group) Link(name, target string) error {
	lock()
	defer unlock()
	result := C.H5Lcreate_hard(g.id, cString(target), g.id, cString(name), C.gw_link_create, C.H5P_DEFAULT)
	return check(result, g.child(name))
}

// LinkExternal links to an object in another file.
func (g *Group) LinkExternal(name, file, target string) error {
	lock()
	defer unlock()
	result := C.H5Lcreate_external(cString(file), cString(target), g.id, cString(name), C.gw_link_create, C.H5P_DEFAULT)
	return check(result, g.child(name))
}

// Reference returns the value that a field of type Reference holds to point at the group.
func (g *Group) Reference() (uint64, error) {
	lock()
	defer unlock()
	var reference uint64
	err := check(C.H5Rcreate(unsafe.Pointer(&reference), g.id, cString("."), C.H5R_OBJECT, -1), g.path)
	return reference, err
}
