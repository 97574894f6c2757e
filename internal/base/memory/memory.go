// Package memory compares what a step needs with the memory that the process may use. Go cannot recover
// from a failed allocation, so every step that can multiply memory asks here first.
package memory

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"runtime/metrics"
)

// limit is one bound on the memory that can still be allocated.
type limit struct {
	// room is how many more bytes the system will give.
	room int
	// name completes "only so much is available ...".
	name string
	// perProcess says that each process has this room to itself. Otherwise all processes share it.
	perProcess bool
}

// Error says that a step needs more memory than is available.
type Error struct {
	What            string
	Need, Available int
	// Limit says what sets the amount that is available.
	Limit string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s needs about %s of memory, and only %s is available %s",
		e.What, Format(e.Need), Format(e.Available), e.Limit)
}

// Format writes a number of bytes for a message.
func Format(bytes int) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}

// negligible is a need that is not worth the cost of checking.
const negligible = 16 << 20

// reserve is kept back for new threads, and for the large pieces in which the heap grows.
const reserve = 400e6

// Check returns an *Error if this process cannot allocate so many more bytes. what names the step.
func Check(bytes int, what string) error { return CheckProcesses(bytes, bytes, what) }

// CheckProcesses is like Check for several processes on this machine, which inherit this one's limits. It
// takes the need of the largest, and their total need.
func CheckProcesses(largest, total int, what string) error {
	if total < negligible || compare(limits(), largest, total, what) == nil {
		return nil
	}
	debug.FreeOSMemory() // garbage may be all that is in the way
	return compare(limits(), largest, total, what)
}

func compare(limits []limit, largest, total int, what string) error {
	for _, l := range limits {
		need, available := total, max(0, l.room)
		if l.perProcess {
			// The heap never gives addresses back, so such a limit counts its free parts as used.
			need, available = largest, available+runtimeBytes("heap/free")+runtimeBytes("heap/released")
		}
		available -= min(reserve, available/3)
		if need > available {
			return &Error{What: what, Need: need, Available: available, Limit: l.name}
		}
	}
	return nil
}

// LimitGarbage makes the garbage collector work harder as the process nears the memory that it may use.
// Otherwise it lets the heap grow to twice what is needed. It does nothing if $GOMEMLIMIT is set. It
// affects the whole process, so only a program's start should call it.
func LimitGarbage() {
	room := math.MaxInt
	for _, l := range limits() {
		room = min(room, l.room)
	}
	if os.Getenv("GOMEMLIMIT") == "" && room > 0 && room < math.MaxInt {
		debug.SetMemoryLimit(int64(runtimeBytes("total") + room/4*3))
	}
}

func runtimeBytes(class string) int {
	sample := []metrics.Sample{{Name: "/memory/classes/" + class + ":bytes"}}
	metrics.Read(sample)
	return int(sample[0].Value.Uint64())
}
