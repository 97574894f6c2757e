package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// limits returns the bounds that can be found out. One that cannot be read is left out.
func limits() []limit {
	self, err := procfs.Self()
	if err != nil {
		return nil
	}
	used, err := self.NewStatus()
	if err != nil {
		return nil
	}

	var found []limit
	if bytes, ok := resourceLimit(unix.RLIMIT_AS); ok {
		found = append(found, limit{bytes - int(used.VmSize), "under the limit on address space (ulimit -v)", true})
	}
	if bytes, ok := resourceLimit(unix.RLIMIT_DATA); ok {
		found = append(found, limit{bytes - int(used.VmData), "under the limit on data (ulimit -d)", true})
	}

	groups, _ := self.Cgroups()
	if bytes, ok := groupLimit(os.DirFS("/sys/fs/cgroup"), groups); ok {
		found = append(found, limit{room: bytes - int(used.VmRSS), name: "to this container or batch job"})
	}
	if bytes, ok := machineRoom(); ok {
		found = append(found, limit{room: bytes, name: "on this machine"})
	}
	return found
}

func resourceLimit(resource int) (bytes int, limited bool) {
	var l unix.Rlimit
	err := unix.Getrlimit(resource, &l)
	return int(l.Cur), err == nil && l.Cur < math.MaxInt
}

// groupLimit returns the lowest memory limit of the process's control groups and their parents. Containers
// and Slurm limit memory through these, in version 1 or 2.
func groupLimit(root fs.FS, groups []procfs.Cgroup) (bytes int, limited bool) {
	bytes = math.MaxInt
	for _, group := range groups {
		folder, file := ".", "memory.max"
		if slices.Contains(group.Controllers, "memory") {
			folder, file = "memory", "memory.limit_in_bytes"
		} else if group.HierarchyID != 0 {
			continue
		}

		for dir := path.Join("/", group.Path); ; dir = path.Dir(dir) {
			text, _ := fs.ReadFile(root, path.Join(folder, dir, file))
			if n, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil { // no limit is written "max"
				bytes = min(bytes, n)
			}
			if dir == "/" {
				break
			}
		}
	}
	return bytes, bytes < math.MaxInt
}

func machineRoom() (bytes int, known bool) {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return 0, false
	}
	info, err := proc.Meminfo()
	if err != nil || info.MemAvailableBytes == nil || info.SwapFreeBytes == nil {
		return 0, false
	}
	return int(*info.MemAvailableBytes + *info.SwapFreeBytes), true
}
