// A virtual file driver that hands every read and write to a Go Storage.
#include "binding.h"
#if H5_VERSION_GE(1, 13, 0)
#include <H5FDdevelop.h>
#endif

#include <string.h>

#include "_cgo_export.h"

typedef struct {
	H5FD_t base;
	uintptr_t storage;
	haddr_t allocated;
	char path[];
} stored_file;

static uintptr_t storage_of(const H5FD_t *file) { return ((const stored_file *)file)->storage; }

static H5FD_t *open_file(const char *name, unsigned flags, hid_t access, haddr_t limit) {
	const uintptr_t *storage = H5Pget_driver_info(access);
	stored_file *file = storage ? calloc(1, sizeof *file + strlen(name) + 1) : NULL;
	if (!file) return NULL;
	file->storage = *storage;
	strcpy(file->path, name);
	return (H5FD_t *)file;
}

static herr_t close_file(H5FD_t *file) {
	free(file);
	return 0;
}

static int compare(const H5FD_t *a, const H5FD_t *b) {
	return (storage_of(a) > storage_of(b)) - (storage_of(a) < storage_of(b));
}

static herr_t features(const H5FD_t *file, unsigned long *flags) {
	if (flags) *flags = H5FD_FEAT_AGGREGATE_METADATA | H5FD_FEAT_AGGREGATE_SMALLDATA;
	return 0;
}

static haddr_t get_allocated(const H5FD_t *file, H5FD_mem_t type) { return ((const stored_file *)file)->allocated; }

static herr_t set_allocated(H5FD_t *file, H5FD_mem_t type, haddr_t end) {
	((stored_file *)file)->allocated = end;
	return 0;
}

static haddr_t get_size(const H5FD_t *file, H5FD_mem_t type) { return storageSize(storage_of(file)); }

static herr_t read_at(H5FD_t *file, H5FD_mem_t type, hid_t transfer, haddr_t at, size_t size, void *data) {
	gw_blame(((stored_file *)file)->path);
	return storageRead(storage_of(file), at, data, size);
}

static herr_t write_at(H5FD_t *file, H5FD_mem_t type, hid_t transfer, haddr_t at, size_t size, const void *data) {
	storageWrite(storage_of(file), at, (void *)data, size);
	return 0;
}

static herr_t resize(H5FD_t *file, hid_t transfer, hbool_t closing) {
	storageResize(storage_of(file), get_allocated(file, H5FD_MEM_DEFAULT));
	return 0;
}

static const H5FD_class_t driver_class = {
#if H5_VERSION_GE(1, 13, 2)
    .version = H5FD_CLASS_VERSION,
#endif
#if H5_VERSION_GE(1, 13, 0)
    .value = 511, // 256 to 511 need no registration with the HDF Group
#endif
    .name = "gowest",
    .maxaddr = INT64_MAX,
    .fc_degree = H5F_CLOSE_STRONG,
    .fapl_size = sizeof(uintptr_t),
    .open = open_file,
    .close = close_file,
    .cmp = compare,
    .query = features,
    .get_eoa = get_allocated,
    .set_eoa = set_allocated,
    .get_eof = get_size,
    .read = read_at,
    .write = write_at,
    .truncate = resize,
    .fl_map = H5FD_FLMAP_DICHOTOMY,
};

hid_t gw_driver(void) {
	static hid_t driver;
	if (driver <= 0) driver = H5FDregister(&driver_class);
	return driver;
}
