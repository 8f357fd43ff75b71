"""What each setting means. Units, bounds and defaults are in the firmware's own table."""

_TEXT = """
name  Shown in status and reports
board  A built-in board, or the path of a board file
site.altitude_m  Sets the atmosphere, and so the cavitation limit
site.timezone  Such as "Europe/Kyiv", so that the clock follows summer time by itself
site.display  "ssd1306" for a display of 128 by 64 dots on the I2C bus
site.water_c  Of the tank, where there is no sensor for it
site.hand_timeout_min  Hand mode ends by itself after this
site.horn_min  The horn stops by itself after this; 0 keeps it silent
drive.profile  A built-in drive profile, or the path of one
drive.address  Modbus address
drive.baud  0 takes the profile's
drive.framing  Data bits, parity and stop bits
drive.reply_ms  How long the drive may take to begin its reply
drive.reference_hz  What full scale means, for ABB, Danfoss and analog drives
drive.min_hz  Lowest speed while running
drive.max_hz  Highest speed
drive.fallback_hz  For the first start, safe mode, and when blind with no good frequency known
drive.ramp_hz_s  Fastest change of speed
drive.skip_bands_hz  Speeds never to stay at; the upper edge is used instead
drive.max_resets  Of a tripped drive, before it is locked out. Ten good minutes begin the count anew
pump.rated_hz  At which the curve was measured
pump.flow_m3h  The curve's flows, rising
pump.head_m  Head at each flow
pump.shaft_kw  Shaft power at each flow
pump.motor_efficiency  Of motor and drive together, for power where the drive reports none
pump.motor_kw  The motor's rating. The speed is kept below it; 0 if `drive.max_hz` does that already
pump.least_flow_m3h  At rated speed; it limits shutting jets. 0 takes a fifth of the largest flow
polyjet.nozzle_mm  d0 of each jet
polyjet.throat_mm  d2 of each jet
polyjet.inlet_mm  d1 of each jet
polyjet.inlet_angle_deg  ψ; `calibrate jet` fits it
polyjet.nozzle_loss  ξn
polyjet.mixing_loss  Σξ of cone, throat and diffuser; `calibrate jet` fits it
polyjet.back_head_m  From the jets up to the tank's surface
polyjet.drop_m  How far the jets stand below the pump: 0 on the skid
polyjet.pipe_efficiency  Share of the pump's head that reaches the nozzles
polyjet.cavitation_share  Of the vacuum at which water boils, where jets begin to cavitate
polyjet.valves  The jets, counted from 1, that each valve shuts. Only the station file can change it
polyjet.blanked  The jets, counted from 1, that are blanked off by hand
wellpoint.target_depth_m  Keep the water in the observation well this far below the header
wellpoint.well2_target_m  The second well's own target; 0 gives it `target_depth_m`
wellpoint.well3_target_m  The third well's own target; 0 gives it `target_depth_m`
wellpoint.filter_depth_m  Top of the filters, below the header: air begins here
wellpoint.overdraw_m  How far the vacuum may go past the filters, unless the water is winning
wellpoint.min_vacuum_kpa  Bottom of the vacuum band
wellpoint.max_vacuum_kpa  Top of the vacuum band
wellpoint.tank_low_m  The pump stops below this
wellpoint.tank_hot_c  Warns above this
wellpoint.weir_angle_deg  Of the V-notch under `weir_level_m`
sump.area_m2  Of the water's surface, storage and well together
sump.stop_level_m  Bottom of the regulating volume
sump.start_level_m  Top of the regulating volume; the reserve is above it
sump.overflow_level_m  Top of the reserve
sump.intake_low_m  The intake well is kept above this
sump.high_reserve  Share of the reserve at which `sump_high` is raised and the high float hangs
sump.flood_reserve  Share of the reserve at which `sump_flood` is raised
sump.inflow_m3h  By design; the real one is measured
sump.pump_m3h  By design; the real one is measured
sump.pump_kw  For energy, where there is no `sump_kw` sensor
sump.max_starts_per_day  In any 24 hours
sump.max_run_h_per_day  In any 24 hours
sump.peak_windows  Local times to pass with the pump off; they may cross midnight
sump.prime_s  0 if there is no primer
sump.valve_travel_s  0 if there is no delivery valve
sump.prove_s  How long flow may stay unproven with the valve open
sump.prove_kpa  Pressure at `sump_kpa` that proves delivery
sump.start_tries  Failed starts before a pump is locked out
sump.ejector  Whether a transfer ejector is fitted
sump.standby  Whether a standby pump is fitted
sump.only_wellpoint_water  The wellpoints alone fill the sump, so its rise can meter them
sump.solids  Share by volume; corrects density
sump.solids_kg_m3  Density of the solids
sump.level_by_pressure  The level transmitter reads pressure, so density corrects it
flow_model.pump  Which pump the model is of
flow_model.impellers  The model is of one; pressure and power are divided by this
flow_model.pressure_kpa  Valid range, for one impeller at rated speed
flow_model.power_kw  Valid range, for one impeller at rated speed
flow_model.wear_class  The class in use
flow_model.class_1  a, b, c, d of Q = a + b·p + c·P + d·p·P, from `calibrate pump`
flow_model.class_2  The same, more worn
flow_model.class_3  The same, more worn
flow_model.class_4  The same, most worn
sensors.vacuum_kpa  In the header, positive. Wellpoints need it
sensors.well_depth_m  Water in the observation well, below the header
sensors.well2_depth_m  The same in a second observation well
sensors.well3_depth_m  The same in a third observation well
sensors.tank_level_m  Circulation tank
sensors.nozzle_kpa  Before the nozzles
sensors.discharge_m3h  Net water out of the tank
sensors.weir_level_m  Over a V-notch, in place of a discharge meter
sensors.tank_temp_c  Circulation tank
sensors.sump_level_m  Storage, up from the floor. A sump needs it, or stop and start floats
sensors.intake_level_m  Intake well
sensors.sump_kpa  Delivery pressure of the sump's pumps
sensors.sump_m3h  Their flow
sensors.sump_kw  Their power
switches.estop  The emergency stop is pressed
switches.ack_button  Acknowledges, when pressed
switches.drive_fault  The drive has tripped
switches.tank_empty  The tank is low
switches.stop_float  Wet at the stop level; a float or an electrode relay
switches.start_float  Wet at the start level
switches.high_float  Wet at the high level
switches.intake_float  Wet above the intake well's low level
switches.flow_switch  A sump pump delivers
switches.sump_valve_open  Limit switch
switches.sump_valve_shut  Limit switch
switches.standby_valve_open  Limit switch
switches.standby_valve_shut  Limit switch
switches.drive_in_auto  Closed while the drive's hand-off-auto switch is at auto
switches.sump_in_auto  The same for the sump's pump
switches.standby_in_auto  The same for the standby pump
outputs.alarm  The call-out: on while all is well, off to call. "healthy" shares that relay
outputs.lamp_at_target  Lit while the water is at its target and the sump is not high
outputs.lamp_not_auto  Lit while the station is off or in hand, or a switch is out of auto
outputs.healthy  On while the controller runs; it must be on a GPIO
outputs.horn  On for an alarm that is not acknowledged
outputs.drive_enable  The drive's enable terminal, or an analog drive's run contact
outputs.drive_speed  An analog drive's speed
outputs.primer  Primes either sump pump
outputs.sump_pump  Contactor
outputs.sump_valve  Opens the delivery valve; off shuts it
outputs.ejector  Opens the ejector's supply
outputs.standby_pump  Contactor
outputs.jet_valve_1  Shuts the first group of `polyjet.valves` while it is energised
outputs.jet_valve_2  The same for the second group
outputs.jet_valve_3  The same for the third group
outputs.standby_valve  Opens its delivery valve
"""
MEANING = dict(line.split("  ") for line in _TEXT.strip().splitlines())
