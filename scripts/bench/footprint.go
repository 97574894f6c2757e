package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/cocops/cocops/internal/record"
)

// peak returns the most megabytes that a gauge shows for any server during a run.
func (b *bench) peak(rounds int, gauge func(record.Folder, record.Process) (int64, error)) side {
	return func() (float64, error) {
		folder, done := b.nextFolder(), make(chan error, 1)
		go func() {
			_, err := b.local(folder, fmt.Sprint(noisyJob, " --denoiser none --rounds ", rounds))
			done <- err
		}()
		var most int64
		var failure error
		for ticks := time.Tick(50 * time.Millisecond); ; {
			select {
			case err := <-done:
				if err == nil && most == 0 {
					err = failure
				}
				return float64(most) / 1e6, err
			case <-ticks:
				// The gauges fail before the servers start, and after they end.
				cluster, err := folder.ReadCluster()
				if err != nil {
					continue
				}
				for _, server := range cluster.Servers {
					var bytes int64
					bytes, failure = gauge(folder, server)
					most = max(most, bytes)
				}
			}
		}
	}
}

// memoryOf returns a process's peak resident memory.
func memoryOf(_ record.Folder, server record.Process) (int64, error) {
	if runtime.GOOS != "linux" {
		return 0, skipped("it is read from Linux's /proc")
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", server.PID))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kilobytes int64
	_, err = fmt.Sscan(rest, &kilobytes)
	return kilobytes << 10, err
}

func diskOf(folder record.Folder, server record.Process) (total int64, err error) {
	err = filepath.Walk(folder.Path(record.StateDir, server.ID), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			total += info.Size()
		}
		return err
	})
	return total, err
}
