package runfolder

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cocops/cocops/internal/base/textfile"
)

const orderHeader = "round,checksum,shards"

var resaved = strings.NewReplacer(";", ",", "\t", ",", `"`, "")

// Order is order.csv: what it takes, besides the job, to compute a run again and check each round.
type Order struct {
	// Checksums has the model's after each round.
	Checksums []uint32
	// Shards has those that each round used, end to end and as many for each. It is empty under bsp.
	Shards []uint32
}

// WriteOrder writes order.csv.
func (f Folder) WriteOrder(o Order) error {
	text, each := []byte(orderHeader+"\n"), len(o.Shards)/max(1, len(o.Checksums))
	for i, checksum := range o.Checksums {
		text = fmt.Appendf(text, "%d,0x%08x,", i+1, checksum)
		for k, shard := range o.Shards[i*each : (i+1)*each] {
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
		// A spreadsheet may have saved the file again, with other separators and with quotes.
		cells := append(strings.Split(resaved.Replace(string(line)), ","), "", "")
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		if strings.Join(cells, "") == "" || number == 1 && strings.EqualFold(strings.Join(cells[:3], ","), orderHeader) {
			return nil
		}
		if strings.Join(cells[3:], "") != "" {
			return fmt.Errorf("the row has more cells than %s", orderHeader)
		}
		return o.add(cells[:3])
	})
	return o, err
}

func (o *Order) add(cells []string) error {
	round := len(o.Checksums) + 1
	if cells[0] != strconv.Itoa(round) {
		return fmt.Errorf("round %d belongs here, as %s", round, orderHeader)
	}
	shards := strings.Fields(cells[2])
	if len(shards)*(round-1) != len(o.Shards) {
		return errors.New("the round has another number of shards than those before it")
	}
	for k, cell := range append(shards, cells[1]) {
		n, err := strconv.ParseUint(cell, 0, 32)
		switch {
		case err != nil:
			return fmt.Errorf("%s is not a shard or a checksum", textfile.Quote(cell))
		case k < len(shards):
			o.Shards = append(o.Shards, uint32(n))
		default:
			o.Checksums = append(o.Checksums, uint32(n))
		}
	}
	return nil
}
