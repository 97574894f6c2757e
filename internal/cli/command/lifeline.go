package command

import (
	"bufio"
	"os"

	"github.com/urfave/cli/v2"

	"github.com/cocops/cocops/internal/rpc/netgate"
)

// What the launcher may write on a lifeline, one to a line.
const (
	CutOrder  = "cut"
	HealOrder = "heal"
)

// LifelineFlags returns the flags that Lifeline reads. The launcher sets them.
func LifelineFlags() []cli.Flag {
	return []cli.Flag{&cli.BoolFlag{Name: "lifeline", Hidden: true}, &cli.BoolFlag{Name: "gate", Hidden: true}}
}

// Lifeline makes the process exit when its standard input closes, if --lifeline asks. The system
// closes that however the launcher dies. With --gate too, it returns the gate by which the launcher
// can cut the process off from the network, and otherwise nil.
func Lifeline(c *cli.Context) *netgate.Gate {
	if !c.Bool("lifeline") {
		return nil
	}
	g := netgate.New()
	go func() {
		for orders := bufio.NewScanner(os.Stdin); orders.Scan(); {
			Logger().Warn("the launcher has set the network", "to", orders.Text())
			g.Set(orders.Text() != CutOrder)
		}
		Logger().Error("the launcher has gone")
		os.Exit(Failed)
	}()
	if !c.Bool("gate") {
		return nil
	}
	return g
}
