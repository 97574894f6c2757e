package memory

import "golang.org/x/sys/unix"

// limits returns the machine's memory. macOS does not enforce limits on a process's memory.
func limits() []limit {
	bytes, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return nil
	}
	used := runtimeBytes("total") - runtimeBytes("heap/released")
	return []limit{{room: int(bytes) - used, name: "on this machine"}}
}
