package westcfg

import (
	"fmt"
)

// readData returns the entries of data.datasets, which may also say what scripts return.
func (c *Config) readData(data *section) (datasets []*section) {
	data.allow("aux_compression_threshold", "flush_period")
	refs := data.get("data_refs").section()
	ref := func(v value, example string) Template {
		if c.runsScripts() {
			v.require("the executable propagator needs it; for example, $WEST_SIM_ROOT/" + example)
		}
		return v.template()
	}
	c.Data = Data{
		File:     from(c.Dir, expandPath(data.get("west_data_file").text("west.h5"), c.Root, nil)),
		IterPrec: data.get("iter_prec").integer(8, 1, 20),

		Segment:      ref(refs.get("segment"), "traj_segs/{segment.n_iter:06d}/{segment.seg_id:06d}"),
		BasisState:   ref(refs.get("basis_state"), "bstates/{basis_state.auxref}"),
		InitialState: ref(refs.get("initial_state"), "istates/{initial_state.iter_created}/{initial_state.state_id}"),
		Iteration:    refs.get("iteration").template(),
	}
	if driver := data.get("west_data_file_driver"); driver.text("sec2") != "sec2" {
		driver.fail(fmt.Sprintf("gowest writes one ordinary file, not by the %.80s driver", driver.text("")),
			"remove the key; h5repart joins a family of files")
	}
	for _, item := range data.get("datasets").list() {
		dataset := item.section()
		datasets = append(datasets, dataset)
		c.Data.Datasets = append(c.Data.Datasets, readDataset(dataset))
	}
	return datasets
}

func readDataset(dataset *section) Dataset {
	dataset.allow("enabled", "loader", "filename", "dir", "module_path") // read by readReturn, if at all
	// gowest stores values without loss, in its own way.
	dataset.allow("load", "compression", "scaleoffset", "chunks")
	if file := dataset.get("file"); file.present() {
		file.warn("gowest keeps the dataset in west.h5, not in a file of its own", "")
	}
	name := datasetName(dataset)
	path := "auxdata/" + name
	if name == "pcoord" {
		path = name
	}
	return Dataset{
		Name:   name,
		H5Path: dataset.get("h5path").text(path),
		Dtype:  dataset.get("dtype").dtype(""),
		Store:  dataset.get("store").boolean(true),
	}
}

func datasetName(dataset *section) string {
	name := dataset.get("name")
	if name.failed() {
		return ""
	}
	return name.require("name the dataset").text("")
}
