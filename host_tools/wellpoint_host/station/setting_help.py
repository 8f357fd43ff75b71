"""What each setting means. Units, bounds and defaults are in the firmware's own table."""

from wellpoint import schema

# A key, two spaces and its meaning, with no full stop. An indented line continues the last.
_TEXT = """
name  The station's name, as shown in status and reports
board  A built-in board, or the path of a board file
site.altitude_m  The site's height above sea level. A higher site allows less vacuum
site.timezone  The site's zone, such as "Europe/Kyiv", so that the clock follows summer time
site.display  "ssd1306" for a display of 128 by 64 dots on the I2C bus
site.water_c  The temperature of the tank's water, used if there is no sensor for it
site.hand_timeout_min  Hand mode ends by itself after this long
site.horn_min  The horn stops by itself after this long; 0 keeps it silent
drive.profile  A built-in drive profile, or the path of one
drive.address  The drive's Modbus address
drive.baud  The speed of the link to the drive; 0 uses the profile's
drive.framing  The link's data bits, parity and stop bits
drive.reply_ms  How long the drive may take to begin its reply
drive.reference_hz  The frequency that a 100 % speed command gives, on ABB, Danfoss and analog
    drives
drive.min_hz  The lowest speed at which the pump may run
drive.max_hz  The highest speed at which the pump may run
drive.fallback_hz  The speed at the first start and in safe mode. It is also used if the sensors
    fail before a good speed is known
drive.ramp_hz_s  How fast the speed may change
drive.skip_bands_hz  Speeds to avoid, such as those at which the skid shakes. The pump runs at the
    top of the band instead
drive.max_resets  How many times a tripped drive is reset before the controller gives up. Ten
    minutes of good running start the count again
pump.rated_hz  The frequency for which the data sheet gives the pump's curve
pump.flow_m3h  Flows along the pump's curve, from the least to the most
pump.head_m  The pump's head at each of those flows
pump.shaft_kw  The pump's shaft power at each of those flows
pump.motor_efficiency  The efficiency of motor and drive together. It is used to estimate the power
    if the drive reports none
pump.motor_kw  The motor's rated power. The speed is limited so as not to overload it; 0 sets no
    limit but `drive.max_hz`
pump.least_flow_m3h  The least flow that the pump may pass at rated speed, which limits how many
    jets may be shut. 0 uses a fifth of the curve's largest flow
polyjet.nozzle_mm  The bore of each jet's nozzle
polyjet.throat_mm  The bore of each jet's mixing throat
polyjet.inlet_mm  The bore of each jet's suction inlet
polyjet.inlet_angle_deg  The angle at which the sucked water meets the jet. `calibrate jet` fits it
polyjet.nozzle_loss  The loss coefficient of a nozzle, as a share of the jet's velocity head
polyjet.mixing_loss  The loss coefficient of a jet's cone, throat and diffuser together. `calibrate
    jet` fits it
polyjet.back_head_m  The height of the tank's water above the jets
polyjet.drop_m  How far the jets stand below the pump; 0 if they are on the skid
polyjet.pipe_efficiency  The share of the pump's head that reaches the nozzles
polyjet.cavitation_share  The jets begin to cavitate at this share of the vacuum that would boil the
    water
polyjet.valves  The jets, counted from 1, that each valve shuts. Only the station file can change it
polyjet.blanked  The jets, counted from 1, that are blanked off by hand
wellpoint.target_depth_m  Keep the water in the observation well this far below the header
wellpoint.well2_target_m  The second well's own target; 0 gives it `target_depth_m`
wellpoint.well3_target_m  The third well's own target; 0 gives it `target_depth_m`
wellpoint.filter_depth_m  The depth from the header to the top of the filters. Water lower than this
    lets air in
wellpoint.overdraw_m  How much more vacuum may be used than lifts water from the filters, in metres
    of water. The limit is lifted while the water is rising or will not fall
wellpoint.min_vacuum_kpa  The least vacuum that the controller aims for. Well below it, `vacuum_low`
    is raised
wellpoint.max_vacuum_kpa  The most vacuum that the controller aims for. Allow at least 9.8 kPa for
    each metre of target depth
wellpoint.tank_low_m  The pump stops if the water in its tank is lower than this
wellpoint.tank_hot_c  `tank_hot` is raised if the tank's water is warmer than this
wellpoint.weir_angle_deg  The angle of the V-notch, if a weir measures the discharge
sump.area_m2  The area of the water's surface, in the storage and the intake well together
sump.stop_level_m  The pump stops at this height above the floor
sump.start_level_m  The pump starts at this height at the latest. The space above it is the
    emergency reserve
sump.overflow_level_m  The sump overflows at this height, which is the top of the reserve
sump.intake_low_m  The water in the intake well is kept above this height, so that the pump draws no
    air
sump.high_reserve  `sump_high` is raised when this share of the reserve is full. Hang the high float
    there
sump.flood_reserve  `sump_flood` is raised when this share of the reserve is full
sump.inflow_m3h  The inflow that you expect. The controller then measures the real one
sump.pump_m3h  The flow that you expect of one pump. The controller then measures the real one
sump.pump_kw  The power of one pump, used to count energy if there is no `sump_kw` sensor
sump.max_starts_per_day  The most starts in any 24 hours, unless the water is in the reserve
sump.max_run_h_per_day  The most running hours in any 24, unless the water is in the reserve
sump.peak_windows  The local times at which the pump should rest. A window may cross midnight
sump.prime_s  How long the primer runs before the pump starts; 0 if there is no primer
sump.valve_travel_s  How long the delivery valve takes to open or shut; 0 if there is none
sump.prove_s  A start has failed if no flow is seen for this long with the valve open
sump.prove_kpa  The pressure at the `sump_kpa` sensor that shows that the pump is delivering
sump.start_tries  How many starts may fail before the controller gives up on a pump
sump.ejector  Whether an ejector moves water from the storage to the intake well
sump.standby  Whether a standby pump is fitted
sump.only_wellpoint_water  Whether only the wellpoints fill the sump. If so, its rise measures their
    flow
sump.solids  The share of solids in the water, by volume. It is used to work out the density
sump.solids_kg_m3  The density of those solids
sump.level_by_pressure  Whether the level transmitter measures pressure. If so, its reading is
    corrected for density
flow_model.pump  The pump whose flow is to be estimated from its pressure and power
flow_model.impellers  The pump's number of impellers. The model is for one, so pressure and power
    are divided by this
flow_model.pressure_kpa  The lowest and highest pressure for which the model holds, for one impeller
    at rated speed
flow_model.power_kw  The lowest and highest power for which the model holds, for one impeller at
    rated speed
flow_model.wear_class  Which of the four sets below is used, from 1 for the least worn pump to 4
flow_model.class_1  The four numbers that `calibrate pump` fits for the least worn pump: flow = a +
    b·pressure + c·power + d·pressure·power
flow_model.class_2  The four numbers of the flow model for a slightly worn pump
flow_model.class_3  The four numbers of the flow model for a more worn pump
flow_model.class_4  The four numbers of the flow model for the most worn pump
sensors.vacuum_kpa  The vacuum in the header, as a positive number. Wellpoints need this sensor
sensors.well_depth_m  The depth from the header down to the water in the observation well
sensors.well2_depth_m  The depth from the header down to the water in a second well
sensors.well3_depth_m  The depth from the header down to the water in a third well
sensors.tank_level_m  The height of the water in the circulation tank
sensors.nozzle_kpa  The pressure just before the nozzles
sensors.discharge_m3h  The flow that leaves the tank, which is the groundwater pumped
sensors.weir_level_m  The height of the water over a V-notch, in place of a discharge meter
sensors.tank_temp_c  The temperature of the water in the circulation tank
sensors.sump_level_m  The height of the water above the sump's floor. A sump needs this, or stop and
    start floats
sensors.intake_level_m  The height of the water in the intake well
sensors.sump_kpa  The delivery pressure of the sump's pumps
sensors.sump_m3h  The flow of the sump's pumps
sensors.sump_kw  The power of the sump's pumps
switches.estop  The emergency stop is pressed
switches.ack_button  The acknowledge button is pressed
switches.drive_fault  The drive has tripped
switches.tank_empty  The tank is low
switches.stop_float  The water is above the stop level. An electrode relay can serve as any float
switches.start_float  The water is above the start level
switches.high_float  The water is above the high level
switches.intake_float  The water in the intake well is above its low level
switches.flow_switch  A sump pump is delivering water
switches.sump_valve_open  The sump pump's valve is fully open
switches.sump_valve_shut  The sump pump's valve is fully shut
switches.standby_valve_open  The standby pump's valve is fully open
switches.standby_valve_shut  The standby pump's valve is fully shut
switches.drive_in_auto  The drive's hand-off-auto switch is at auto
switches.sump_in_auto  The sump pump's hand-off-auto switch is at auto
switches.standby_in_auto  The standby pump's hand-off-auto switch is at auto
outputs.alarm  Drops to call someone out. Give it as "healthy" to share that relay
outputs.lamp_at_target  Lights while the water is at its target and the sump is not high
outputs.lamp_not_auto  Lights while the station is off or in hand, or a switch is out of auto
outputs.healthy  Stays on while the controller runs. It must be on a GPIO, not an expander
outputs.horn  Sounds the horn for an alarm that has not been acknowledged
outputs.drive_enable  Closes the drive's enable terminal, or an analog drive's run contact
outputs.drive_speed  Gives an analog drive its speed
outputs.primer  Primes either sump pump
outputs.sump_pump  Closes the sump pump's contactor
outputs.sump_valve  Opens the sump pump's delivery valve, which shuts when this is off
outputs.ejector  Opens the ejector's supply
outputs.standby_pump  Closes the standby pump's contactor
outputs.jet_valve_1  Shuts the first group of `polyjet.valves` while it is energised
outputs.jet_valve_2  Shuts the second group of `polyjet.valves` while it is energised
outputs.jet_valve_3  Shuts the third group of `polyjet.valves` while it is energised
outputs.standby_valve  Opens the standby pump's delivery valve
"""
MEANING = dict(line.split("  ") for line in _TEXT.replace("\n    ", " ").strip().splitlines())


def allowed(row: list[str]) -> str:
    """What a setting takes. The schema's row does not say that some lists have a fixed length."""
    key, _, unit, low, high, _ = row
    span = f"{low} to {high}" + ("" if unit == "-" else " " + unit)
    if key.endswith(".range"):
        return f"two unequal numbers, for 4 mA and 20 mA, {span}"
    if key in ("flow_model.pressure_kpa", "flow_model.power_kw"):
        return f"two rising numbers, {span}"
    if key.startswith("flow_model.class_"):
        return f"four numbers or none, {span}"
    return schema.allowed(row)
