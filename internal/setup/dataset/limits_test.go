package dataset_test

import (
	"bytes"
	"compress/gzip"
	"runtime"
	"strings"
	"testing"

	"github.com/cocops/cocops/internal/jobtest"
	"github.com/cocops/cocops/internal/setup/dataset"
)

// packed returns a gzip file of a text, repeated to about so many MiB.
func packed(t *testing.T, text string, mebibytes int) string {
	var member bytes.Buffer
	w := gzip.NewWriter(&member)
	if _, err := w.Write([]byte(strings.Repeat(text, 1<<20/len(text)))); err != nil || w.Close() != nil {
		t.Fatal("packing failed: ", err)
	}
	return strings.Repeat(member.String(), mebibytes)
}

func TestWhatPassesALimitIsRefusedInLittleMemory(t *testing.T) {
	for name, c := range map[string]struct {
		text, cause string
		mebibytes   uint64 // allocated in all, whether or not at one time
	}{
		"a feature index":   {"1 4000000000:1\n", "above the limit of 16777215", 1},
		"10 GiB of rows":    {packed(t, "1 1:1\n", 10<<10), "it unpacks to over 256 MiB and 200 times its size", 100},
		"10 GiB of a table": {packed(t, "1,5\n", 10<<10), "it unpacks to over", 100},
		"10 GiB in a line":  {packed(t, "1", 10<<10), "it unpacks to over", 10},
		"a long line":       {packed(t, "1", 200), "t:1: the line is longer than 64 MiB", 140},
		"a wide row":        {strings.Repeat("1,", 1<<20+1) + "1\n", "over 1048576 cells", 300},
		// These are headers alone, of which the first asks for a window of 2 GiB and the second for 4.
		"a zstd window": {"\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00", "a window of over 128 MiB", 2},
		"an xz window":  {"\xfd7zXZ\x00\x00\x04\xe6\xd6\xb4\x46\x02\x00\x21\x01\x28\x00\x00\x00", "a window of over 128 MiB", 2},
	} {
		t.Run(name, func(t *testing.T) {
			path := jobtest.File(t, "t", c.text)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			_, err := dataset.Read(path, dataset.Options{})
			runtime.ReadMemStats(&after)
			if jobtest.WantError(t, err, c.cause); (after.TotalAlloc-before.TotalAlloc)>>20 > c.mebibytes {
				t.Errorf("it took %d MiB, want at most %d", (after.TotalAlloc-before.TotalAlloc)>>20, c.mebibytes)
			}
		})
	}
}

func TestDataThatShrinksAThousandfoldIsRead(t *testing.T) {
	row := "1 1:1 #" + strings.Repeat("0", 1<<16-8) + "\n"
	table, err := dataset.Read(jobtest.File(t, "t", packed(t, row, 40)), dataset.Options{})
	if err != nil || len(table.Labels) != 40*16 {
		t.Errorf("it is not 640 rows: %v", err)
	}
}
