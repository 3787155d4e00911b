// The steps that take several calls of libhdf5, or its macros.
#include "binding.h"

#include <malloc.h>
#include <stdio.h>

hid_t gw_link_create, gw_group_create, gw_object_access;
static hid_t file_create, transfer;

int gw_start(void) {
	H5dont_atexit(); // no flush of a half-made change when the process ends
#ifdef M_ARENA_MAX
	// Goroutines wander between threads, and each thread's arena would grow to hold the library's caches.
	mallopt(M_ARENA_MAX, 1);
#endif
	if (H5open() < 0 || gw_register_filters() < 0) return -1;
	gw_catch_crashes();

	// Remembering every small gap would cost a long run ever more memory and time.
	file_create = H5Pcreate(H5P_FILE_CREATE);
	H5Pset_file_space_strategy(file_create, H5F_FSPACE_STRATEGY_FSM_AGGR, 0, 512);

	gw_link_create = H5Pcreate(H5P_LINK_CREATE);
	H5Pset_create_intermediate_group(gw_link_create, 1);

	// An iteration's links fit in its header, which spares it a heap and a B-tree.
	gw_group_create = H5Pcreate(H5P_GROUP_CREATE);
	H5Pset_link_phase_change(gw_group_create, 24, 16);
	H5Pset_est_link_info(gw_group_create, 14, 14);
	H5Pset_obj_track_times(gw_group_create, 0);

	// External links lead to ordinary files, not into our driver's storage.
	hid_t plain = H5Pcreate(H5P_FILE_ACCESS);
	H5Pset_fapl_sec2(plain);
	gw_object_access = H5Pcreate(H5P_DATASET_ACCESS);
	H5Pset_elink_fapl(gw_object_access, plain);
	H5Pset_elink_acc_flags(gw_object_access, H5F_ACC_RDONLY);
	H5Pclose(plain);

	// By default, each conversion first clears a megabyte.
	transfer = H5Pcreate(H5P_DATASET_XFER);
	return H5Pset_buffer(transfer, 16 << 10, NULL, NULL);
}

typedef struct {
	char *text;
	size_t size;
} buffer;

static herr_t note_innermost(unsigned depth, const H5E_error2_t *error, void *data) {
	buffer *out = data;
	if (depth == 0 && error->desc) snprintf(out->text, out->size, "%s", error->desc);
	return 0;
}

void gw_cause(char *text, size_t size) {
	buffer out = {text, size};
	H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, note_innermost, &out);
}

// gw_file_access selects our driver, and a cache that does not grow with the file.
hid_t gw_file_access(uintptr_t storage) {
	hid_t access = H5Pcreate(H5P_FILE_ACCESS);
	H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
	if (!storage) return access;

	H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};
	H5Pget_mdc_config(access, &cache);
	cache.set_initial_size = 1;
	cache.initial_size = cache.min_size = cache.max_size = 256 << 10;
	cache.incr_mode = H5C_incr__off;
	cache.flash_incr_mode = H5C_flash_incr__off;
	cache.decr_mode = H5C_decr__off;
	H5Pset_mdc_config(access, &cache);
	H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V110);
	if (H5Pset_driver(access, gw_driver(), &storage) < 0) return -1;
	return access;
}

hid_t gw_open_file(const char *name, hid_t access, int create, int writable) {
	gw_blame(name);
	if (create) return H5Fcreate(name, H5F_ACC_TRUNC, H5Pget_driver(access) == gw_driver() ? file_create : H5P_DEFAULT, access);
	return H5Fopen(name, writable ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
}

hid_t gw_number_type(char kind, size_t size) {
	if (kind == 'f' && size == 2) {
		hid_t half = H5Tcopy(H5T_IEEE_F32LE);
		H5Tset_fields(half, 15, 10, 5, 0, 10);
		H5Tset_size(half, 2);
		H5Tset_ebias(half, 15);
		return half;
	}
	if (kind == 'f') return H5Tcopy(size == 4 ? H5T_IEEE_F32LE : H5T_IEEE_F64LE);
	hid_t integer = H5Tcopy(size == 1 ? H5T_STD_U8LE : size == 2 ? H5T_STD_U16LE : size == 4 ? H5T_STD_U32LE : H5T_STD_U64LE);
	if (kind == 'i') H5Tset_sign(integer, H5T_SGN_2);
	return integer;
}

// gw_string_type gives UTF-8 of any length for size 0, else padded bytes.
hid_t gw_string_type(size_t size) {
	hid_t type = H5Tcopy(H5T_C_S1);
	H5Tset_size(type, size ? size : H5T_VARIABLE);
	if (size) {
		H5Tset_strpad(type, H5T_STR_NULLPAD);
	} else {
		H5Tset_cset(type, H5T_CSET_UTF8);
	}
	return type;
}

hid_t gw_reference_type(void) { return H5Tcopy(H5T_STD_REF_OBJ); }

// The helpers below close what they opened, and any call of the library clears
// its error stack. So they set the stack aside meanwhile.
static hid_t keep_errors(int64_t result) { return result < 0 ? H5Eget_current_stack() : -1; }

static void restore_errors(hid_t stack) {
	if (stack >= 0) H5Eset_current_stack(stack);
}

hid_t gw_create_dataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                        int growing, const hsize_t *chunk, int packed, int compact) {
	hsize_t limit[H5S_MAX_RANK];
	for (int axis = 0; axis < rank; axis++) limit[axis] = axis < growing ? H5S_UNLIMITED : shape[axis];
	hid_t space = rank ? H5Screate_simple(rank, shape, limit) : H5Screate(H5S_SCALAR);
	hid_t create = H5Pcreate(H5P_DATASET_CREATE);
	H5Pset_obj_track_times(create, 0);
#if H5_VERSION_GE(1, 10, 5)
	H5Pset_dset_no_attrs_hint(create, 1);
#endif
	if (compact) H5Pset_layout(create, H5D_COMPACT);
	if (chunk) H5Pset_chunk(create, rank, chunk);
	if (packed) {
		H5Pset_shuffle(create);
		H5Pset_deflate(create, 1);
		H5Pset_fletcher32(create);
	}
	hid_t dataset = H5Dcreate2(parent, name, type, space, gw_link_create, create, H5P_DEFAULT);
	hid_t errors = keep_errors(dataset);
	H5Pclose(create);
	H5Sclose(space);
	restore_errors(errors);
	return dataset;
}

// gw_transfer reads or writes a block, or everything if start is NULL.
herr_t gw_transfer(hid_t dataset, hid_t type, int rank, const hsize_t *start,
                   const hsize_t *count, void *data, int writing) {
	hid_t memory = H5S_ALL, file = H5S_ALL;
	if (start) {
		memory = H5Screate_simple(rank, count, NULL);
		file = H5Dget_space(dataset);
		H5Sselect_hyperslab(file, H5S_SELECT_SET, start, NULL, count, NULL);
	}
	herr_t result = writing ? H5Dwrite(dataset, type, memory, file, transfer, data)
	                        : H5Dread(dataset, type, memory, file, transfer, data);
	if (start) {
		hid_t errors = keep_errors(result);
		H5Sclose(memory);
		H5Sclose(file);
		restore_errors(errors);
	}
	return result;
}

static H5Z_filter_t filter_at(hid_t create, unsigned index) {
	unsigned flags, config;
	size_t values = 0;
	return H5Pget_filter2(create, index, &flags, &values, NULL, 0, NULL, &config);
}

herr_t gw_get_layout(hid_t dataset, gw_layout *layout) {
	hid_t create = H5Dget_create_plist(dataset);
	if (create < 0) return -1;
	if (H5Pget_layout(create) == H5D_CHUNKED) layout->chunk_rank = H5Pget_chunk(create, H5S_MAX_RANK, layout->chunk);
	layout->filters = H5Pget_nfilters(create);
	layout->packed = layout->filters == 3 && filter_at(create, 0) == H5Z_FILTER_SHUFFLE &&
	                 filter_at(create, 1) == H5Z_FILTER_DEFLATE && filter_at(create, 2) == H5Z_FILTER_FLETCHER32;
	return H5Pclose(create);
}

herr_t gw_read_chunk(hid_t dataset, const hsize_t *start, uint32_t *skipped, void *data, size_t size) {
#if H5_VERS_MAJOR >= 2
	return H5Dread_chunk2(dataset, H5P_DEFAULT, start, skipped, data, &size);
#else
	(void)size;
	return H5Dread_chunk(dataset, H5P_DEFAULT, start, skipped, data);
#endif
}

// gw_set_attribute writes a scalar, in place if it has that type already.
herr_t gw_set_attribute(hid_t object, const char *name, hid_t type, const void *value) {
	hid_t attribute = -1;
	if (H5Aexists(object, name) > 0) {
		attribute = H5Aopen(object, name, H5P_DEFAULT);
		hid_t stored = H5Aget_type(attribute), space = H5Aget_space(attribute);
		int fits = H5Tequal(stored, type) > 0 && H5Sget_simple_extent_npoints(space) == 1;
		H5Tclose(stored);
		H5Sclose(space);
		if (!fits) {
			H5Aclose(attribute);
			attribute = -1;
			if (H5Adelete(object, name) < 0) return -1;
		}
	}
	if (attribute < 0) {
		hid_t space = H5Screate(H5S_SCALAR);
		attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
		H5Sclose(space);
	}
	herr_t result = H5Awrite(attribute, type, value);
	return H5Aclose(attribute) < 0 ? -1 : result;
}
