// The filters that the library lacks.
#include "binding.h"

#include "_cgo_export.h"

enum { lzf_id = 32000 };

// lzf only decodes. h5py makes the filter optional, so a chunk that it declines is stored as it is.
static size_t lzf(unsigned flags, size_t count, const unsigned values[], size_t size, size_t *room, void **data) {
	if (!(flags & H5Z_FLAG_REVERSE)) return 0;
	size_t decoded = decodeLZF(data, size, count > 2 ? values[2] : 0, room);
	if (!decoded) {
		H5Epush2(H5E_DEFAULT, __FILE__, __func__, __LINE__, H5E_ERR_CLS, H5E_PLINE, H5E_CALLBACK,
		         "a block of LZF data cannot be decoded");
	}
	return decoded;
}

herr_t gw_register_filters(void) {
	const H5Z_class2_t filter = {H5Z_CLASS_T_VERS, lzf_id, 1, 1, "lzf", NULL, NULL, lzf};
	return H5Zregister(&filter);
}

// gw_missing_filter returns the number of a dataset's filter that is not to be had, or else 0.
int gw_missing_filter(hid_t dataset, char *name, size_t size) {
	hid_t create = H5Dget_create_plist(dataset);
	int missing = 0;
	for (int i = 0; !missing && i < H5Pget_nfilters(create); i++) {
		unsigned flags;
		size_t values = 0;
		H5Z_filter_t id = H5Pget_filter2(create, i, &flags, &values, NULL, size, name, NULL);
		if (id > 0 && H5Zfilter_avail(id) <= 0) missing = id;
	}
	H5Pclose(create);
	return missing;
}
