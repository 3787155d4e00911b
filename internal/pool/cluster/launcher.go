package cluster

import (
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
)

// A Launch is a process's place among those that mpirun or srun started.
type Launch struct {
	Rank, Size int
	// LocalRank counts the processes on one node.
	LocalRank int
	// Job is the same in all processes of the launch, and is fit for a file name.
	Job string
}

// launchers names the variables that each launcher sets. mpirun comes before
// srun, because it may start its own daemons with srun, and pass their rank on.
var launchers = []struct {
	rank, size string
	localRank  []string
}{
	{"OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", []string{"OMPI_COMM_WORLD_LOCAL_RANK"}},
	{"MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", []string{"MV2_COMM_WORLD_LOCAL_RANK"}},
	{"PMI_RANK", "PMI_SIZE", []string{"MPI_LOCALRANKID", "PMI_LOCAL_RANK", "PALS_LOCAL_RANKID"}},
	// A batch script has SLURM_PROCID too, but no step.
	{"SLURM_PROCID", "SLURM_STEP_NUM_TASKS", nil},
}

// jobVariables tell jobs, and the members of an array job, apart.
var jobVariables = []string{
	"PBS_JOBID", "PBS_ARRAY_INDEX", "PBS_ARRAYID", // PBS and Torque
	"JOB_ID", "SGE_TASK_ID", // Grid Engine
	"LSB_JOBID", "LSB_JOBINDEX", // LSF
	"PALS_APID", // one launch by Cray's PALS
}

// Launched reads the launcher's environment. Without a launcher, Size is 1.
func Launched(getenv func(string) string) (Launch, error) {
	for _, names := range launchers {
		rank, size := getenv(names.rank), getenv(names.size)
		if rank == "" || size == "" {
			continue
		}
		var launch Launch
		var rankErr, sizeErr error
		launch.Rank, rankErr = strconv.Atoi(rank)
		launch.Size, sizeErr = strconv.Atoi(size)
		if rankErr != nil || sizeErr != nil || launch.Rank < 0 || launch.Rank >= launch.Size {
			return Launch{}, fmt.Errorf("%s=%q and %s=%q are not a rank and a number of processes",
				names.rank, rank, names.size, size)
		}
		var err error
		launch.LocalRank, err = localRank(getenv, slices.Concat(names.localRank, []string{"SLURM_LOCALID"}))
		if err != nil {
			return Launch{}, err
		}
		launch.Job = jobName(getenv, names.rank)
		return launch, nil
	}
	// Taking these for one process would start a manager on every rank.
	for _, name := range []string{"PMIX_RANK", "PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE"} {
		if getenv(name) != "" {
			return Launch{}, fmt.Errorf("this launcher sets %s, but not the number of processes; "+
				"export PMI_RANK and PMI_SIZE, or use --work-manager nats with gowest worker", name)
		}
	}
	return Launch{Size: 1}, nil
}

// localRank reads the first of the variables that is set.
func localRank(getenv func(string) string, names []string) (int, error) {
	for _, name := range names {
		text := getenv(name)
		if text == "" {
			continue
		}
		rank, err := strconv.Atoi(text)
		if err != nil || rank < 0 {
			return 0, fmt.Errorf("%s=%q is not a rank within a node; it must be a decimal number from 0", name, text)
		}
		return rank, nil
	}
	return 0, nil
}

// jobName is a digest of the variables that all ranks of a launch share.
func jobName(getenv func(string) string, rankVariable string) string {
	names := []string{"SLURM_JOB_ID", "PMIX_NAMESPACE"}
	switch {
	case rankVariable == "SLURM_PROCID":
		names = append(names, "SLURM_STEP_ID")
	case rankVariable == "OMPI_COMM_WORLD_RANK" && getenv("PMIX_NAMESPACE") != "":
		// That names the launch already, and ranks that Open MPI starts by ssh lack the scheduler's variables.
	default:
		names = append(names, jobVariables...)
	}
	digest := sha256.New()
	for _, name := range names {
		fmt.Fprintf(digest, "%q", getenv(name))
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
}
