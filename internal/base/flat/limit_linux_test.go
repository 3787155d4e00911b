package flat

import (
	"testing"
	"testing/fstest"
)

func TestCgroupLimit(t *testing.T) {
	const (
		v2 = "30 24 0:26 / /cg rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
		v1 = "39 36 0:35 / /cpu rw - cgroup cgroup rw,cpu\n40 36 0:36 / /mem rw - cgroup cgroup rw,memory\n"
	)
	for name, test := range map[string]struct {
		groups, mounts string
		files          map[string]string
		want           uint64
	}{
		"no cgroups": {want: unlimited},
		"v2, on an ancestor": {"0::/slurm/job_7/step_0\n", v2, map[string]string{
			"cg/slurm/memory.max": "900\n", "cg/slurm/job_7/memory.max": "500\n",
			"cg/slurm/job_7/step_0/memory.max": "max\n", "cg/slurm/job_8/memory.max": "1\n",
		}, 500},
		"v2, in a namespace": {"0::/\n", v2, map[string]string{"cg/memory.max": "300\n"}, 300},
		"v1 beside v2": {"4:memory:/pbs/7:1\n1:cpu:/other\n0::/\n", v1 + v2, map[string]string{
			"mem/memory.limit_in_bytes": "9223372036854771712\n", "mem/pbs/7:1/memory.limit_in_bytes": "700\n",
			"mem/other/memory.limit_in_bytes": "1\n",
		}, 700},
		"v1, a branch with a hidden ancestor": {
			"4:memory:/docker/a/job\n", "40 36 0:36 /docker/a /m\\040m ro - cgroup cgroup rw,memory\n",
			map[string]string{
				"m m/memory.limit_in_bytes": "800\n", "m m/job/memory.stat": "cache 1\nhierarchical_memory_limit 200\n",
			}, 200},
		"another's branch": {"0::/ab\n", "30 24 0:26 /a /cg rw - cgroup2 none rw\n",
			map[string]string{"cg/memory.max": "1\n"}, unlimited},
	} {
		root := fstest.MapFS{
			"proc/self/cgroup": {Data: []byte(test.groups)}, "proc/self/mountinfo": {Data: []byte(test.mounts)},
		}
		for file, text := range test.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupLimit(root); got != test.want {
			t.Errorf("%s: got %d, want %d", name, got, test.want)
		}
	}
}
