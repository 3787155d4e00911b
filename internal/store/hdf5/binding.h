#pragma once

#include <hdf5.h>
#include <stdint.h>
#include <stdlib.h>

#if !H5_VERSION_GE(1, 10, 3)
#error "gowest needs HDF5 1.10.3 or later"
#endif

// gw_layout says how a dataset is stored.
typedef struct {
	int chunk_rank; // 0 if not chunked
	hsize_t chunk[H5S_MAX_RANK];
	int filters;
	int packed; // shuffle, deflate and Fletcher-32, in that order, and no other filter
} gw_layout;

// Property lists, made once by gw_start.
extern hid_t gw_link_create, gw_group_create, gw_object_access;

int gw_start(void);
herr_t gw_register_filters(void);
int gw_missing_filter(hid_t dataset, char *name, size_t size);
void gw_catch_crashes(void);
void gw_blame(const char *path);
void gw_enter(void);
void gw_leave(void);
void gw_cause(char *text, size_t size);
hid_t gw_file_access(uintptr_t storage);
hid_t gw_open_file(const char *name, hid_t access, int create, int writable);
hid_t gw_number_type(char kind, size_t size);
hid_t gw_string_type(size_t size);
hid_t gw_reference_type(void);
hid_t gw_create_dataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                        int growing, const hsize_t *chunk, int packed, int compact);
herr_t gw_transfer(hid_t dataset, hid_t type, int rank, const hsize_t *start,
                   const hsize_t *count, void *data, int writing);
herr_t gw_get_layout(hid_t dataset, gw_layout *layout);
herr_t gw_read_chunk(hid_t dataset, const hsize_t *start, uint32_t *skipped, void *data, size_t size);
herr_t gw_set_attribute(hid_t object, const char *name, hid_t type, const void *value);
hid_t gw_driver(void);
