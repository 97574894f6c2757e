package runfolder

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

const orderHeader = "round,checksum,shards"

// plainCommas undoes the separators and quotes that a spreadsheet may have saved the file with.
var plainCommas = strings.NewReplacer(";", ",", "\t", ",", `"`, "")

// Order is order.csv. Together with the job, it is enough to replay a run and check each round.
type Order struct {
	// Checksums holds the model's checksum after each round.
	Checksums []uint32
	// Shards lists the shards that round 1 used, then those of round 2, and so on. Every round uses
	// the same number. It is empty for synchronous (bsp) runs, in which every round uses them all.
	Shards []uint32
}

// WriteOrder writes order.csv.
func (f Folder) WriteOrder(o Order) error {
	perRound := len(o.Shards) / max(1, len(o.Checksums))
	text := []byte(orderHeader + "\n")
	for i, checksum := range o.Checksums {
		text = fmt.Appendf(text, "%d,0x%08x,", i+1, checksum)
		for k, shard := range o.Shards[i*perRound : (i+1)*perRound] {
			if k > 0 {
				text = append(text, ' ')
			}
			text = strconv.AppendUint(text, uint64(shard), 10)
		}
		text = append(text, '\n')
	}
	return f.Write(OrderFile, text)
}

// ReadOrder reads order.csv.
func (f Folder) ReadOrder() (o Order, err error) {
	file, err := textfile.Open(f.Path(OrderFile))
	if err != nil {
		return o, err
	}
	defer file.Close()

	err = textfile.Lines(file.Name(), file, func(number int, line []byte) error {
		cells := strings.Split(plainCommas.Replace(string(line)), ",")
		cells = append(cells, "", "") // so that even a short line has three cells
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}

		blank := strings.Join(cells, "") == ""
		header := number == 1 && strings.EqualFold(strings.Join(cells[:3], ","), orderHeader)
		if blank || header {
			return nil
		}
		if strings.Join(cells[3:], "") != "" {
			return fmt.Errorf("the row has more cells than %s", orderHeader)
		}
		return o.addRound(cells[0], cells[1], strings.Fields(cells[2]))
	})
	return o, err
}

// addRound parses one row of order.csv and appends it.
func (o *Order) addRound(round, checksum string, shards []string) error {
	earlier := len(o.Checksums)
	if round != strconv.Itoa(earlier+1) {
		return fmt.Errorf("round %d belongs here, as %s", earlier+1, orderHeader)
	}
	if len(shards)*earlier != len(o.Shards) {
		return errors.New("the round has another number of shards than those before it")
	}

	var numbers []uint32
	for _, cell := range append(shards, checksum) {
		n, err := strconv.ParseUint(cell, 0, 32)
		if err != nil {
			return fmt.Errorf("%s is not a shard or a checksum", textfile.Quote(cell))
		}
		numbers = append(numbers, uint32(n))
	}
	o.Shards = append(o.Shards, numbers[:len(shards)]...)
	o.Checksums = append(o.Checksums, numbers[len(shards)])
	return nil
}
